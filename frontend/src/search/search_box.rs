//! The box that starts a search, in the header and on the top page.

use bunko_shared::search::SearchAddress;
use leptos::prelude::*;
use leptos_router::hooks::{use_location, use_navigate};

use super::completions::completing_field;
use crate::i18n::t;

/// The query string of the page that is shown.
pub fn current_address() -> Memo<SearchAddress> {
    let query = use_location().search;
    Memo::new(move |_| SearchAddress::parse(&query.read()))
}

#[component]
pub fn SearchBox(#[prop(optional)] large: bool) -> impl IntoView {
    let (path, address, navigate) = (use_location().pathname, current_address(), use_navigate());
    let words = RwSignal::new(String::new());
    Effect::new(move || {
        let address = address.read();
        let searched =
            address.get("q").filter(|_| path.get() == "/search" && address.index_page().is_none());
        words.set(searched.unwrap_or_default().to_owned());
    });
    let search = move |event: leptos::ev::SubmitEvent| {
        event.prevent_default();
        navigate(
            &address.get_untracked().scope().with("q", words.get_untracked().trim()).path(),
            Default::default(),
        );
    };
    view! {
        <form class="search-box" class:search-box-large=large role="search" on:submit=search>
            {completing_field(if large { "completions-large" } else { "completions" }, words)}
            <button class="button" class:button-primary=large>{t("検索", "Search")}</button>
        </form>
    }
    .into_any()
}
