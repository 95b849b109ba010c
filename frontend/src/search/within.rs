//! The box on an index's page, which searches that index and those below it.

use bunko_shared::indexes::IndexView;
use bunko_shared::search::{Facet, SearchAddress};
use leptos::prelude::*;
use leptos_router::hooks::use_navigate;

use crate::i18n::t;

pub fn search_within(page: &IndexView) -> AnyView {
    let (words, navigate) = (RwSignal::new(String::new()), use_navigate());
    let scope = SearchAddress::default().with(Facet::Index.parameter(), &page.index.id.to_string());
    let search = move |event: leptos::ev::SubmitEvent| {
        event.prevent_default();
        navigate(
            &scope.clone().with("q", words.read_untracked().trim()).path(),
            Default::default(),
        );
    };
    let name = if page.journal.is_some() {
        t("この雑誌の中を探す", "Find in this journal")
    } else {
        t("このインデックスの中を探す", "Find in this index")
    };
    view! {
        <form class="search-box search-within no-print" on:submit=search>
            <input type="text" enterkeyhint="search" bind:value=words aria-label=name placeholder=name />
            <button class="button">{t("探す", "Find")}</button>
        </form>
    }
    .into_any()
}
