//! A field's values as lines of plain text: for lists, and for comparing versions.

use super::{Order, bibliographic_line, choose, person_name};
use crate::catalog::vocabularies::DATE_TYPES;
use crate::catalog::{Content, Element, RESOURCE};
use crate::node::LANG;
use crate::{Lang, Node};

/// What a list shows of a field: one language of it, with no language tags.
pub fn listed_text(element: &Element, values: &[Node], lang: Lang) -> String {
    let tag = choose(values, lang, Order::List).map(Node::lang);
    let text = |value: &Node| {
        if element.content != Content::None {
            let term = element.content.term(&value.text);
            return term.map_or(value.text.as_str(), |term| term.label.get(lang)).to_owned();
        }
        if let Some(name) = person_name(value, lang, Order::List) {
            return name.text;
        }
        let parts = element
            .children
            .iter()
            .map(|child| listed_text(child.element, value.all(child.element.name), lang));
        parts.filter(|part| !part.is_empty()).collect::<Vec<_>>().join(" ")
    };
    let shown = values.iter().filter(|value| tag.is_none_or(|tag| value.lang() == tag));
    shown.map(text).filter(|text| !text.is_empty()).collect::<Vec<_>>().join("; ")
}

/// The bibliographic field on the item page: `ja : 紀要` for each title, then the line.
pub fn bibliographic_lines(source: &Node, lang: Lang) -> Vec<String> {
    let titles = source.all("jpcoar:sourceTitle").iter().map(|title| match title.lang() {
        Some(tag) => format!("{tag} : {}", title.text),
        None => title.text.clone(),
    });
    let other_dates =
        source.all("datacite:date").iter().filter_map(|date| match date.attr("dateType") {
            Some("Issued") => None,
            Some(kind) => Some(format!(
                "{} {}",
                Content::Choice(DATE_TYPES).term(kind).map_or(kind, |term| term.label.get(lang)),
                date.text
            )),
            None => Some(date.text.clone()),
        });
    titles
        .chain([bibliographic_line(source, lang)])
        .chain(other_dates)
        .filter(|line| !line.is_empty())
        .collect()
}

/// Everything in a value, so that values that differ read differently.
pub fn whole_text(element: &Element, value: &Node, lang: Lang) -> String {
    // The address of a vocabulary's term follows from the term.
    let is_implied = |name: &str| name == RESOURCE && element.content.term(&value.text).is_some();
    let attributes = value.attributes().filter(|(name, _)| !is_implied(name));
    let children = element.children.iter().flat_map(|child| {
        value.all(child.element.name).iter().map(move |part| {
            format!("{}: {};", child.element.label.get(lang), whole_text(child.element, part, lang))
        })
    });
    let own = Some(value.text.clone()).filter(|text| !text.is_empty());
    let parts: Vec<String> = own
        .into_iter()
        .chain(attributes.map(|(_, text)| format!("[{text}]")))
        .chain(children)
        .collect();
    parts.join(" ").trim_end_matches(';').to_owned()
}

/// Marks as Japanese every value that could have a language and has none.
pub fn assume_japanese(element: &Element, value: &mut Node) {
    if value.lang().is_none() && element.attribute(LANG).is_some() {
        value.set_attr(LANG, "ja");
    }
    value.edit_children(|name, parts| {
        if let Some(child) = element.child(name) {
            parts.iter_mut().for_each(|part| assume_japanese(child.element, part));
        }
    });
}
