//! What IRDB would say of the draft, as it is typed.

use bunko_shared::irdb;
use bunko_shared::item_types::ItemType;
use bunko_shared::items::Deposit;
use leptos::prelude::*;

use super::findings::{FIELD, finding_list};
use crate::deposit::draft_record;
use crate::i18n::t;
use crate::ui::{go_to_field, query_value};

#[component]
pub fn IrdbPanel(
    item_type: ItemType,
    deposit: RwSignal<Deposit>,
    /// Leads to the field at a pointer.
    #[prop(default = Callback::new(|pointer: String| go_to_field(&pointer)))]
    go: Callback<String>,
) -> impl IntoView {
    let findings = Memo::new(move |_| {
        let deposit = deposit.read();
        irdb::check(&item_type, &deposit.metadata, &draft_record(&item_type, deposit.clone()))
    });
    let field = query_value(FIELD).get_untracked();
    if !field.is_empty() {
        request_animation_frame(move || go_to_field(&field));
    }
    let content = move || {
        match findings.get() {
        none if none.is_empty() => view! { <p><span class="badge badge-ok">{t("問題ありません", "Nothing to fix")}</span></p> }.into_any(),
        findings => finding_list(findings, go),
    }
    };
    view! {
        <section class="panel" aria-labelledby="irdb-panel">
            <h2 id="irdb-panel">{t("IRDB チェック", "IRDB check")}</h2>
            {content}
        </section>
    }
    .into_any()
}
