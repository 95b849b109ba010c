//! A hit of a search: the item's row, its PDF, and where the words are.

use bunko_shared::search::{FilePlace, SearchHit, SnippetPart};
use bunko_shared::{ItemId, paths};
use leptos::prelude::*;

use super::ItemRow;
use crate::i18n::{t, tf};

pub fn hit(SearchHit { item, snippet, place }: SearchHit) -> AnyView {
    let part = |SnippetPart { text, matched }| {
        if matched { view! { <mark>{text}</mark> }.into_any() } else { text.into_any() }
    };
    let snippet = (!snippet.is_empty())
        .then(|| view! { <p class="snippet">{snippet.into_iter().map(part).collect_view()}</p> });
    let (id, page) = (item.id, place.as_ref().and_then(|place| place.page));
    let name = place.as_ref().map(|place| &place.file).or(item.open_pdf.as_ref());
    let file = name.map(|name| paths::file(id, None, name));
    let picture = file.as_deref().map(|file| first_page(paths::thumbnail_of(file)));
    let links = file.map(|file| view! {
        <p class="result-files small">
            {place.map(|place| place_link(id, place))}
            <a href=paths::at_page(&paths::preview_of(&file), page) rel="external">{t("PDF を開く", "Open the PDF")}</a>
        </p>
    });
    view! { <li>{picture}<ItemRow item />{snippet}{links}</li> }.into_any()
}

fn place_link(id: ItemId, FilePlace { file, page }: FilePlace) -> AnyView {
    let words = match page {
        Some(page) => tf(format!("{file} の {page} ページ"), format!("Page {page} of {file}")),
        None => tf(format!("{file} の本文"), format!("In {file}")),
    };
    view! { <a href=paths::item_previewing(id, &file, page)>{words}</a> }.into_any()
}

/// The letters show until the picture comes, and stay if the page cannot be drawn.
pub fn first_page(url: String) -> AnyView {
    view! { <span class="file-format first-page" aria-hidden="true">"PDF"<img loading="lazy" src=url alt="" /></span> }.into_any()
}
