//! A citation to copy, and the item in other formats.

use bunko_shared::items::{Citation, EXPORT_FORMATS, ExportFormat};
use leptos::prelude::*;
use leptos::task::spawn_local;
use wasm_bindgen_futures::JsFuture;

use crate::i18n::{lang, t};
use crate::ui::{Load, announce};

#[component]
pub fn Citations(address: String) -> impl IntoView {
    let load = Load::new(move || format!("/items/{address}/citations?lang={}", lang().code()));
    view! { <section class="cite"><h2>{t("引用", "Cite")}</h2>{load.view(styles)}</section> }
}

fn styles(citations: Vec<Citation>) -> AnyView {
    let chosen = RwSignal::new(0);
    let choice = |(position, citation): (usize, &Citation)| {
        view! {
            <button type="button" aria-pressed=move || (chosen.get() == position).to_string() on:click=move |_| chosen.set(position)>
                {citation.style.clone()}
            </button>
        }
    };
    let choices = citations.iter().enumerate().map(choice).collect_view();
    let words = Memo::new(move |_| {
        citations.get(chosen.get()).map(|citation| citation.text.clone()).unwrap_or_default()
    });
    view! {
        <div class="segments no-print" role="group" aria-label=t("引用形式", "Citation style")>{choices}</div>
        <p class="citation" aria-live="polite">{words}</p>
        <button type="button" class="button button-small" on:click=move |_| spawn_local(copy(words.get()))>
            {t("引用をコピー", "Copy the citation")}
        </button>
    }
    .into_any()
}

async fn copy(words: String) {
    // Browsers offer the clipboard only over HTTPS.
    if window().is_secure_context()
        && JsFuture::from(window().navigator().clipboard().write_text(&words)).await.is_ok()
    {
        announce("コピーしました", "Copied");
    } else {
        announce(
            "コピーできませんでした。引用文を選択してコピーしてください",
            "It could not be copied. Select the citation and copy it",
        );
    }
}

#[component]
pub fn Exports(address: String) -> impl IntoView {
    let link = |format: &ExportFormat| {
        view! {
            <li><a href=format!("/records/{address}/export/{}", format.id) rel="external nofollow">{format.name}</a></li>
        }
    };
    let links = EXPORT_FORMATS.iter().map(link).collect_view();
    view! {
        <section class="no-print">
            <h2>{t("エクスポート", "Export")}</h2>
            <ul class="exports">
                {links}
                <li><a href=format!("/records/{address}/export/ro-crate") rel="external nofollow">{t("RO-Crate (ファイル付き)", "RO-Crate (with files)")}</a></li>
            </ul>
        </section>
    }
}
