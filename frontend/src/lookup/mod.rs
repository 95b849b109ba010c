//! Fills in the deposit form from a DOI or from researchmap.

mod review;
mod sources;

use bunko_shared::item_types::ItemType;
use bunko_shared::items::Deposit;
use bunko_shared::lookup::FoundWork;
use leptos::prelude::*;

use crate::i18n::{Words, t};
use crate::ui::Dialog;

#[component]
pub fn FillIn(item_type: ItemType, deposit: RwSignal<Deposit>) -> impl IntoView {
    let item_type = StoredValue::new(item_type);
    let source = move |title: Words, ask: fn(RwSignal<Option<FoundWork>>) -> AnyView| {
        let (open, found) = (RwSignal::new(false), RwSignal::new(None));
        let content = move || match found.get() {
            Some(work) => untrack(|| review::review(work, item_type, deposit, open)),
            None => untrack(|| ask(found)),
        };
        let begin = move |_| {
            found.set(None);
            open.set(true);
        };
        view! {
            <button type="button" class="button" on:click=begin>{title}</button>
            <Dialog open title>
                {content}
                <p class="fill-in-close"><button type="button" class="link-button" on:click=move |_| open.set(false)>{t("入力せずに閉じる", "Close without filling in")}</button></p>
            </Dialog>
        }
    };
    view! {
        <div class="row fill-in">
            {source(t("DOI から入力", "Fill in from a DOI"), sources::by_doi)}
            {source(t("researchmap から入力", "Fill in from researchmap"), sources::by_researcher)}
        </div>
    }
}
