//! Metadata, nested as the item type is.

use bunko_shared::catalog::{self, AUTHOR_ID, BIBLIOGRAPHIC, Content, Element};
use bunko_shared::items::FieldValues;
use bunko_shared::{Node, display, paths};
use leptos::prelude::*;

use crate::i18n::{Words, label, lang, text, tf};

/// A row shows this many values, and then more on request: a paper can have thousands of creators.
const VALUES_UNFOLDED: usize = 10;
const VALUES_PER_REQUEST: usize = 100;

#[component]
pub fn Metadata(fields: Vec<FieldValues>) -> impl IntoView {
    let rows = fields.into_iter().filter_map(|field| {
        Some(row(text(field.label), catalog::property(&field.property)?, field.values))
    });
    view! { <dl class="metadata">{rows.collect_view()}</dl> }
}

/// Words, as a link if they have an address.
pub fn linked(words: String, url: Option<&str>) -> AnyView {
    match url {
        Some(url) => view! { <a href=url.to_owned() rel="external">{words}</a> }.into_any(),
        None => view! { <span>{words}</span> }.into_any(),
    }
}

fn entries(element: &'static Element, values: &[Node]) -> AnyView {
    values.iter().map(|node| view! { <dd>{value(element, node)}</dd> }).collect_view().into_any()
}

fn row(name: Words, element: &'static Element, mut values: Vec<Node>) -> AnyView {
    let folded = values.split_off(values.len().min(VALUES_UNFOLDED));
    let more = (!folded.is_empty()).then(|| folded_entries(element, folded));
    view! { <div><dt>{name}</dt>{entries(element, &values)}{more}</div> }.into_any()
}

fn folded_entries(element: &'static Element, values: Vec<Node>) -> AnyView {
    let (shown, count) = (RwSignal::new(0), values.len());
    let words = move || {
        let left = count.saturating_sub(shown.get());
        tf(format!("さらに表示 (残り {left} 件)"), format!("Show more ({left} left)")).get()
    };
    view! {
        {move || entries(element, &values[..count.min(shown.get())])}
        <dd hidden={move || shown.get() >= count}>
            <button type="button" class="link-button" on:click=move |_| *shown.write() += VALUES_PER_REQUEST>{words}</button>
        </dd>
    }
    .into_any()
}

fn value(element: &'static Element, node: &Node) -> AnyView {
    if element.name == BIBLIOGRAPHIC.name {
        let source = node.clone();
        return (move || display::bibliographic_lines(&source, lang()).join("\n")).into_any();
    }
    let (mut kinds, mut url) = (Vec::new(), paths::web_url(&node.text));
    for attribute in element.attributes.iter().filter(|attribute| attribute.name != AUTHOR_ID) {
        let Some(given) = node.attr(attribute.name) else { continue };
        match (attribute.content, attribute.content.term(given)) {
            (_, Some(term)) => kinds.push(label(term.label)),
            (Content::Uri, _) => url = paths::web_url(given).or(url),
            (Content::LanguageTag | Content::Number { .. }, _) => {}
            _ => kinds.push(given.to_owned().into()),
        }
    }
    let kinds =
        kinds.into_iter().map(|kind| view! { <span class="badge">{kind}</span>" " }).collect_view();
    if element.content == Content::None {
        let parts = element
            .children
            .iter()
            .map(|child| child.element)
            .filter(|part| !node.all(part.name).is_empty());
        let rows = parts.map(|part| row(label(part.label), part, node.all(part.name).to_vec()));
        return view! { {kinds}<dl class="metadata">{rows.collect_view()}</dl> }.into_any();
    }
    if let Some(term) = element.content.term(&node.text) {
        return (kinds, label(term.label)).into_any();
    }
    let words = if node.text.is_empty() { url.unwrap_or_default() } else { &node.text };
    let tag = node.lang().map(str::to_owned);
    view! {
        {kinds}
        <span lang=tag.clone()>{linked(words.to_owned(), url)}</span>
        {tag.map(|tag| view! { " "<span class="language-tag">{tag}</span> })}
    }
    .into_any()
}
