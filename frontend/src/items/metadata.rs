//! Metadata, nested as the item type is. The server draws the same (`backend/templates/details.html`).

use bunko_shared::catalog::{self, Element};
use bunko_shared::display::{self, Detail, Part, Phrase, VALUES_UNFOLDED, Wording};
use bunko_shared::items::FieldValues;
use bunko_shared::{Node, Text};
use leptos::prelude::*;

use crate::i18n::{lang, text, tf};

const VALUES_PER_REQUEST: usize = 100;

/// Every value with its language, for someone who checks them.
#[component]
pub fn Metadata(fields: Vec<FieldValues>) -> impl IntoView {
    let rows = fields.into_iter().filter_map(|field| {
        Some(row(field.label, catalog::property(&field.property)?, field.values, true))
    });
    view! { <dl class="metadata">{rows.collect_view()}</dl> }
}

/// What a reader has not seen at the head of the item's page.
pub fn details(fields: &[FieldValues]) -> AnyView {
    let rows = display::detailed(fields).map(|(field, element, values)| {
        row(field.label.clone(), element, values.into_iter().cloned().collect(), false)
    });
    view! { <dl class="metadata">{rows.collect_view()}</dl> }.into_any()
}

/// Words, as a link if they have an address.
pub fn linked(words: String, url: Option<&str>) -> AnyView {
    match url {
        Some(url) => view! { <a href=url.to_owned() rel="external">{words}</a> }.into_any(),
        None => view! { <span>{words}</span> }.into_any(),
    }
}

fn row(name: Text, element: &'static Element, values: Vec<Node>, in_full: bool) -> AnyView {
    let (shown, count) = (RwSignal::new(VALUES_UNFOLDED), values.len());
    let unfolded = move || {
        entries(Wording { lang: lang(), in_full }.values(element, values.iter().take(shown.get())))
    };
    let words = move || {
        let left = count.saturating_sub(shown.get());
        tf(format!("さらに表示 (残り {left} 件)"), format!("Show more ({left} left)")).get()
    };
    let more = (count > VALUES_UNFOLDED).then(|| view! {
        <dd hidden={move || shown.get() >= count}>
            <button type="button" class="link-button" on:click=move |_| *shown.write() += VALUES_PER_REQUEST>{words}</button>
        </dd>
    });
    view! { <div><dt>{text(name)}</dt>{unfolded}{more}</div> }.into_any()
}

fn entries(values: Vec<Detail>) -> AnyView {
    let part = |Part { label, values }| view! { <div><dt>{label}</dt>{entries(values)}</div> };
    let entry = |Detail { kind, phrases, parts }| {
        let parts = (!parts.is_empty()).then(
            || view! { <dl class="metadata">{parts.into_iter().map(part).collect_view()}</dl> },
        );
        view! { <dd>{badge(kind)}{phrases.into_iter().map(phrase).collect_view()}{parts}</dd> }
    };
    values.into_iter().map(entry).collect_view().into_any()
}

fn badge(kind: String) -> AnyView {
    (!kind.is_empty()).then(|| view! { <span class="badge">{kind}</span>" " }).into_any()
}

fn phrase(Phrase { kind, text, url, tag, language }: Phrase) -> AnyView {
    view! {
        <span class="phrase">
            {badge(kind)}
            <span lang=Some(tag).filter(|tag| !tag.is_empty())>{linked(text, url.as_deref())}</span>
            {(!language.is_empty()).then(|| view! { " "<span class="language-tag">{language}</span> })}
        </span>
    }
    .into_any()
}
