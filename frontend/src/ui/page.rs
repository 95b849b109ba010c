//! A page's heading, its focus, and the state that it keeps in the address.

use std::sync::atomic::{AtomicBool, Ordering};

use leptos::prelude::*;
use leptos_router::hooks::use_location;
use wasm_bindgen::JsCast;
use web_sys::{HtmlElement, UrlSearchParams};

use crate::i18n::{Words, lang, t};
use crate::state;

/// Focuses the first match of a CSS selector, once the page has been drawn.
pub fn focus_soon(selector: impl Into<String>) {
    let selector = selector.into();
    request_animation_frame(move || {
        let _ = document()
            .query_selector(&selector)
            .ok()
            .flatten()
            .map(|element| element.unchecked_into::<HtmlElement>().focus());
    });
}

static HAS_NAVIGATED: AtomicBool = AtomicBool::new(false);

/// For a client whose first page is, to the user, a change of page.
pub fn focus_next_heading() {
    HAS_NAVIGATED.store(true, Ordering::Relaxed);
}

/// The page's one `h1`. It also names the tab, and takes focus after a change of page.
#[component]
pub fn Heading(
    title: Words,
    #[prop(optional)] class: &'static str,
    #[prop(optional, into)] language: Option<Words>,
) -> impl IntoView {
    Effect::new(move || {
        document().set_title(&format!(
            "{} | {}",
            title.get(),
            state::site().profile.name.get(lang())
        ))
    });
    if HAS_NAVIGATED.swap(true, Ordering::Relaxed) {
        focus_soon("main:not(:has(.error-summary, :focus)) h1");
    }
    view! { <h1 class=class tabindex="-1" lang=move || language.map(|language| language.get())>{title}</h1> }
}

#[component]
pub fn NotFound() -> impl IntoView {
    view! {
        <Heading title=t("ページが見つかりません", "Page not found") />
        <p>{t("削除されたか、閲覧する権限がありません。", "It may have been deleted, or you may not have access to it.")}</p>
        <p><a href="/">{t("トップページへ", "Go to the top page")}</a></p>
    }
}

/// The address's query. The router's `use_query_map` keeps the old one after a move within one route,
/// such as from one administration screen to another.
pub(super) fn query_text() -> Memo<String> {
    let location = use_location();
    let own = location.pathname.get_untracked();
    // Each administration screen is drawn anew. Other pages, such as an item's, stay for the next id.
    let is_on_own_page = move || match own.split('/').nth(1) {
        Some("admin") => *location.pathname.read() == own,
        section => location.pathname.read().split('/').nth(1) == section,
    };
    Memo::new(move |last| match (is_on_own_page(), last) {
        // A page that is being left must not act on the next one's query.
        (false, Some(last)) => String::clone(last),
        _ => location.search.get(),
    })
}

/// The router's own map decodes each value twice, which spoils one that has a `%`.
pub fn value_in(query: &str, name: &str) -> Option<String> {
    UrlSearchParams::new_with_str(query).expect("any text is a query").get(name)
}

/// A value of the address's query, or the empty string.
pub fn query_value(name: &'static str) -> Memo<String> {
    let query = query_text();
    Memo::new(move |_| value_in(&query.read(), name).unwrap_or_default())
}

/// This page's address with some values of the query replaced. An empty value removes its name.
pub fn with_query(changes: &[(&str, &str)]) -> String {
    let location = use_location();
    let query = UrlSearchParams::new_with_str(&location.search.get()).expect("any text is a query");
    for (name, value) in changes {
        if value.is_empty() { query.delete(name) } else { query.set(name, value) }
    }
    format!("{}?{}", location.pathname.get(), String::from(query.to_string()))
}
