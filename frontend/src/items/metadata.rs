//! Metadata, nested as the item type is.

use bunko_shared::catalog::{self, Content, Element};
use bunko_shared::items::FieldValues;
use bunko_shared::{Node, paths};
use leptos::prelude::*;

use crate::i18n::{Words, label, text};

#[component]
pub fn Metadata(fields: Vec<FieldValues>) -> impl IntoView {
    let rows = fields.into_iter().filter_map(|field| {
        Some(row(text(field.label), catalog::property(&field.property)?, &field.values))
    });
    view! { <dl class="metadata">{rows.collect_view()}</dl> }
}

fn row(name: Words, element: &'static Element, values: &[Node]) -> AnyView {
    view! { <div><dt>{name}</dt>{values.iter().map(|node| view! { <dd>{value(element, node)}</dd> }).collect_view()}</div> }.into_any()
}

fn value(element: &'static Element, node: &Node) -> AnyView {
    let kinds = element
        .attributes
        .iter()
        .filter_map(|attribute| attribute.content.term(node.attr(attribute.name)?));
    let kinds = kinds
        .map(|term| view! { <span class="badge">{label(term.label)}</span>" " })
        .collect_view();
    if element.content == Content::None {
        let parts = element
            .children
            .iter()
            .map(|child| child.element)
            .filter(|part| !node.all(part.name).is_empty());
        return view! { {kinds}<dl class="metadata">{parts.map(|part| row(label(part.label), part, node.all(part.name))).collect_view()}</dl> }.into_any();
    }
    let shown = match (element.content.term(&node.text), paths::web_url(&node.text)) {
        (Some(term), _) => label(term.label).into_any(),
        (_, Some(url)) => {
            view! { <a href=url.to_owned() rel="external">{url.to_owned()}</a> }.into_any()
        }
        _ => view! { <span lang=node.lang().map(str::to_owned)>{node.text.clone()}</span> }
            .into_any(),
    };
    (kinds, shown).into_any()
}
