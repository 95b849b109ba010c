//! The site's address, as a part of the forms that describe the site.

use bunko_shared::Problem;
use bunko_shared::site::{Address, is_local_host};
use leptos::prelude::*;

use crate::i18n::t;
use crate::ui::{TextField, bind};
use crate::{api, state};

pub const PATH: &str = "/site/address";

#[derive(Clone, Copy)]
pub struct AddressForm {
    typed: RwSignal<Address>,
    saved: StoredValue<String>,
}

impl AddressForm {
    /// A site with none is offered the address in the browser's bar, for the administrator to confirm.
    pub fn new(mut address: Address) -> Self {
        let (saved, here) = (StoredValue::new(address.url.clone()), window().location());
        if address.url.is_empty() && here.hostname().is_ok_and(|host| !is_local_host(&host)) {
            address.url = here.origin().unwrap_or_default();
        }
        Self { typed: RwSignal::new(address), saved }
    }

    pub async fn save(self) -> Result<(), Box<Problem>> {
        let Some(address) = self.typed.try_get_untracked() else { return Ok(()) };
        if address.url.trim() != self.saved.get_value() {
            state::set_site(api::put(PATH, &address).send().await?);
            self.saved.try_set_value(address.url);
        }
        Ok(())
    }

    pub fn field(self) -> AnyView {
        let (typed, label) = (self.typed, t("サイトのアドレス", "The site's address"));
        let Address { url, is_fixed } = typed.get_untracked();
        if is_fixed {
            let source = t(" (サーバーの設定 public_url)", " (set on the server, as public_url)");
            return view! { <dl class="metadata"><div><dt>{label}</dt><dd>{url}{source}</dd></div></dl> }.into_any();
        }
        view! {
            <TextField label pointer="/url" value=bind!(typed, url) kind="url"
                hint=t("https://repo.example.ac.jp の形式。リンクと、アイテムの OAI 識別子に使います。試用中は空欄のままにできます", "Like https://repo.example.ac.jp. Links and the items' OAI identifiers are made from it. Leave it empty while you are only trying Bunko") />
        }
        .into_any()
    }
}
