//! Search by field and date.

use bunko_shared::Label;
use bunko_shared::search::{DATE_BOUNDS, FIELDS, SearchAddress};
use leptos::prelude::*;
use leptos_router::hooks::use_navigate;
use wasm_bindgen::JsCast;
use web_sys::HtmlInputElement;

use crate::i18n::{label, t};
use crate::ui::{Bind, CheckField, TextField};

#[component]
pub fn AdvancedSearch(address: Memo<SearchAddress>) -> impl IntoView {
    let draft = RwSignal::new(SearchAddress::default());
    Effect::new(move || draft.set(address.get()));
    let set = move |name: &str, value: &str| draft.set(draft.get_untracked().with(name, value));
    let field = move |&(name, words): &(&'static str, Label)| {
        let value = Bind::new(
            move || draft.read().get(name).unwrap_or_default().to_owned(),
            move |typed: String| set(name, &typed),
        );
        let hint = name.starts_with("date").then(|| "2026, 2026-04, 2026-04-01".to_owned());
        view! { <TextField label=label(words) pointer=format!("/{name}") value hint /> }
    };
    let metadata_only = Bind::new(
        move || draft.read().get("search_type") == Some("1"),
        move |only: bool| set("search_type", if only { "1" } else { "" }),
    );
    let navigate = use_navigate();
    let search = move |event: leptos::ev::SubmitEvent| {
        event.prevent_default();
        let _ = document()
            .get_element_by_id("advanced")
            .map(|details| details.remove_attribute("open"));
        let mut asked = draft.get_untracked().without("page").without("advanced");
        if asked.index_page().is_some() {
            asked = asked.without("search_type");
        }
        // The words are in the header's box, where they may have been changed since the last search.
        if let Ok(Some(words)) = document().query_selector(".site-header input[name=q]") {
            asked = asked.with("q", words.unchecked_into::<HtmlInputElement>().value().trim());
        }
        navigate(&asked.path(), Default::default());
    };
    view! {
        <details id="advanced" class="advanced-search no-print" open=address.read_untracked().get("advanced").is_some()>
            <summary>{t("詳細検索", "Advanced search")}</summary>
            <form on:submit=search>
                <p class="hint">
                    {t("空白で区切るとすべての語を含むものを探します。\"語句\"、OR、NOT も使えます。",
                        "All words must occur. You can also use \"a phrase\", OR and NOT.")}
                </p>
                <div class="advanced-fields">{FIELDS.iter().chain(&DATE_BOUNDS).map(field).collect_view()}</div>
                <CheckField label=t("ファイルの本文は検索しない", "Leave out the text of files") value=metadata_only />
                <div class="actions"><button class="button button-primary">{t("この条件で検索", "Search with these")}</button></div>
            </form>
        </details>
    }
    .into_any()
}
