//! A text in Markdown, in both languages, each beside a preview of what readers will get.

use bunko_shared::site_pages::SiteFile;
use bunko_shared::{Lang, Text};
use gloo_timers::future::TimeoutFuture;
use leptos::prelude::*;
use leptos::task::spawn_local;
use wasm_bindgen::JsCast;
use web_sys::{HtmlInputElement, HtmlTextAreaElement};

use super::files;
use crate::api;
use crate::i18n::{Words, t, text};
use crate::ui::{Bind, ErrorSummary, Submit, TextField, field_id};

/// How long typing must pause before the preview is asked for.
const PAUSE_MILLISECONDS: u32 = 250;

/// `name` is what the text is called, and `pointer` leads to the pair of languages.
#[component]
pub fn MarkdownFields(name: Text, pointer: &'static str, value: Bind<Text>) -> impl IntoView {
    let field = |own: Lang| {
        let label = Text::new(
            format!("{} ({})", name.ja, own.pick("日本語", "英語")),
            format!("{} ({})", name.en, own.pick("Japanese", "English")),
        );
        let part = Bind::new(
            move || value.get.with(|both| own.pick(&both.ja, &both.en).clone()),
            move |typed: String| {
                let Text { ja, en } = value.get.get_untracked();
                value.set.run(if own == Lang::Ja {
                    Text::new(typed, en)
                } else {
                    Text::new(ja, typed)
                });
            },
        );
        markdown_field(text(label), format!("{pointer}/{}", own.code()), own, part)
    };
    (field(Lang::Ja), field(Lang::En)).into_any()
}

fn markdown_field(label: Words, pointer: String, language: Lang, value: Bind<String>) -> AnyView {
    let (submit, id) = (Submit::new(), StoredValue::new(field_id(&pointer)));
    let attach = move |event| {
        let input: HtmlInputElement = event_target(&event);
        let Some(file) = input.files().and_then(|files| files.get(0)) else { return };
        input.set_value("");
        submit.run(async move {
            let stored = files::upload(&file).await?;
            if let Some(typed) = id.try_get_value().and_then(|id| insert(&id, &link_to(&stored))) {
                value.set.run(typed);
            }
            Ok(())
        });
    };
    view! {
        <div class="markdown-field">
            <div>
                <TextField label pointer value kind="textarea" />
                <ErrorSummary submit />
                <label class="attach">
                    <span>{move || if submit.busy.get() { t("アップロード中…", "Uploading…") } else { t("画像や文書を挿入 (16 MB まで)", "Insert a picture or a document (up to 16 MB)") }.get()}</span>
                    <input type="file" class="visually-hidden" disabled=submit.busy on:change=attach />
                </label>
            </div>
            {markdown_preview(value.get, language)}
        </div>
    }
    .into_any()
}

/// Stands beside a field, in an element of the class `markdown-field`.
pub fn markdown_preview(markdown: Signal<String>, language: Lang) -> AnyView {
    view! {
        <div class="markdown-preview">
            <p class="muted small">{t("プレビュー", "Preview")}</p>
            <div class="markdown" lang=language.code() inner_html=previewed(markdown) />
        </div>
    }
    .into_any()
}

/// The server renders it, so that the preview is what readers get.
fn previewed(markdown: Signal<String>) -> RwSignal<String> {
    let html = RwSignal::new(String::new());
    Effect::new(move |earlier: Option<()>| {
        let typed = markdown.get();
        spawn_local(async move {
            let is_latest = || markdown.try_get_untracked().as_ref() == Some(&typed);
            if earlier.is_some() {
                TimeoutFuture::new(PAUSE_MILLISECONDS).await;
            }
            if is_latest()
                && let Ok(shown) =
                    api::post("/markdown-preview", &Text::new(&typed, "")).send::<Text>().await
                && is_latest()
            {
                html.try_set(shown.ja);
            }
        });
    });
    html
}

pub(super) fn link_to(file: &SiteFile) -> String {
    let name = file.name.replace('[', "\\[").replace(']', "\\]");
    format!("{}[{name}]({})", if file.is_picture { "!" } else { "" }, file.url)
}

/// Puts `words` at the cursor, and gives the whole text.
fn insert(id: &str, words: &str) -> Option<String> {
    let area: HtmlTextAreaElement = document().get_element_by_id(id)?.unchecked_into();
    let at = area.selection_end().ok()??;
    area.set_range_text_with_start_and_end_and_mode(words, at, at, "end").ok()?;
    let _ = area.focus();
    Some(area.value())
}

pub(super) fn markdown_help() -> AnyView {
    let examples = [
        ("## ", t("見出し", "Heading")),
        ("- ", t("箇条書き", "An item of a list")),
        ("1. ", t("番号付きの箇条書き", "A numbered item")),
        ("> ", t("囲み", "A boxed note")),
        ("", t("**太字**", "**Bold**")),
        (
            "",
            t(
                "[リンクの文字](https://example.ac.jp/)",
                "[The words of a link](https://example.ac.jp/)",
            ),
        ),
    ];
    view! {
        <details class="field">
            <summary>{t("書き方 (Markdown)", "How to write it (Markdown)")}</summary>
            <ul>{examples.map(|(mark, words)| view! { <li><code>{mark}{words}</code></li> })}</ul>
            <p>{t("空行で段落を分けます。HTML は、文字のまま表示されます。片方の言語が空欄なら、もう片方が表示されます。",
                  "An empty line starts a paragraph. HTML is shown as text. Where one language is empty, readers get the other.")}</p>
        </details>
    }
    .into_any()
}

/// What a page and a news entry both have.
pub(super) fn title_and_body(titles: [Bind<String>; 2], body: Bind<Text>) -> AnyView {
    let [ja, en] = titles;
    view! {
        <div class="field-pair">
            <TextField label=t("タイトル (日本語)", "Title (Japanese)") pointer="/title/ja" value=ja />
            <TextField label=t("タイトル (英語)", "Title (English)") pointer="/title/en" value=en />
        </div>
        <MarkdownFields name=Text::new("本文", "Body") pointer="/body" value=body />
        {markdown_help()}
    }
    .into_any()
}
