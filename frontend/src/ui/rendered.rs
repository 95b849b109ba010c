//! Text that the server made from Markdown.

use bunko_shared::Text;
use leptos::prelude::*;

use crate::i18n::lang;

/// Give it only HTML that the server has sanitised.
#[component]
pub fn Rendered(#[prop(into)] html: Signal<Text>) -> impl IntoView {
    view! {
        <div
            class="markdown"
            lang=move || html.read().language(lang()).code()
            inner_html=move || html.read().get(lang()).to_owned()
        />
    }
}
