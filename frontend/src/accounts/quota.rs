//! The field for a user's quota on uploads.

use std::collections::BTreeSet;

use bunko_shared::Text;
use bunko_shared::accounts::Account;
use bunko_shared::files::readable_size;
use leptos::prelude::*;

use crate::i18n::t;
use crate::ui::{Bind, SelectField};

const GIGABYTES_OFFERED: [u64; 9] = [1, 5, 10, 20, 50, 100, 200, 500, 1000];

/// Staff have no quota, and so no field.
pub fn quota_field(form: RwSignal<Account>) -> AnyView {
    let value = Bind::new(
        move || form.read().upload_quota.map(|bytes| bytes.to_string()).unwrap_or_default(),
        move |bytes: String| form.write().upload_quota = bytes.parse().ok(),
    );
    // The current quota is offered too, since the API can set any size.
    let sizes = GIGABYTES_OFFERED.into_iter().map(|gigabytes| gigabytes << 30);
    let sizes = BTreeSet::from_iter(sizes.chain(form.read_untracked().upload_quota));
    let options = Signal::derive(move || {
        let sizes =
            sizes.iter().map(|bytes| (bytes.to_string(), Text::new(readable_size(*bytes), "")));
        let default = (String::new(), Text::new("サイトの既定値", "The site's default"));
        [default].into_iter().chain(sizes).collect::<Vec<_>>()
    });
    view! {
        <div hidden=move || form.read().role.is_staff()>
            <SelectField label=t("承認前のファイルの上限", "Quota on files not yet approved") pointer="/upload_quota" value options />
        </div>
    }
    .into_any()
}
