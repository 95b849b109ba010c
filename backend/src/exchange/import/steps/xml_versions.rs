//! Puts a record of JPCOAR 1.0 or 2.1 in the terms of 2.0, and sets aside what 2.0 has no place for.

use bunko_shared::catalog::{Element, RECORD, RESOURCE, resource_types};
use bunko_shared::{Finding, Message, Node, Text};

use super::unmapped::Unmapped;
use super::weko::schemes;

const TRANSLATED: Message = Message::new(
    "term_translated",
    "JPCOAR 2.0 にない「{from}」は「{to}」として取り込みます",
    "JPCOAR 2.0 has no “{from}”, so it is imported as “{to}”",
);
const DROPPED: Message = Message::new(
    "term_dropped",
    "JPCOAR 2.0 にない「{from}」は取り込みません",
    "JPCOAR 2.0 has no “{from}”, so it is left out",
);
const KEPT_LOCAL: Message = Message::new(
    "term_kept_local",
    "JPCOAR 2.0 にない「{from}」は、非表示の独自項目として保存します",
    "JPCOAR 2.0 has no “{from}”, so it is kept as a hidden local field",
);

const RENAMED: [(&str, &str); 2] = [
    ("datacite:funderIdentifier", "jpcoar:funderIdentifier"),
    ("datacite:awardNumber", "jpcoar:awardNumber"),
];

/// An attribute, its values in other versions, and the value that stands for them, if any does.
const ATTRIBUTES: [(&str, &[&str], &str); 6] = [
    ("nameIdentifierScheme", &["e-Rad"], "e-Rad_Researcher"),
    ("subjectScheme", &["Sci-Val"], "SciVal"),
    ("contributorType", &["RegistrationAgency", "RegistrationAuthority", "Translator"], "Other"),
    ("identifierType", &["CSTR", "RRID"], "Local"),
    ("dateType", &["Coverage"], "Collected"),
    (
        "relationType",
        &[
            "collects",
            "isCollectedBy",
            "continues",
            "isContinuedBy",
            "hasTranslation",
            "isTranslationOf",
        ],
        "",
    ),
];

const NEWER_TYPES: [(&str, &str); 9] = [
    ("magazine article", "article"),
    ("archival collection", "other"),
    ("artistic work", "other"),
    ("collection", "other"),
    ("court documents", "other"),
    ("knowledge organization system", "other"),
    ("knowledge synthesis protocol", "other"),
    ("physical sample", "other"),
    ("research instrument", "other"),
];

fn news(from: &str, to: &str) -> Finding {
    (if to.is_empty() { DROPPED } else { TRANSLATED }).with("from", from).with("to", to).warning()
}

/// Tells of each change that loses something, and gives what has no place in the record.
pub fn translate(record: &mut Node) -> (Vec<Finding>, Vec<Unmapped>) {
    let (mut findings, mut unmapped) = (Vec::new(), Vec::new());
    for value in record.all_mut("dc:type") {
        let newer = NEWER_TYPES.iter().find(|(name, _)| *name == value.text);
        if let Some(term) =
            resource_types::successor(&value.text).or_else(|| resource_types::find(newer?.1))
        {
            findings.push(news(&value.text, term.value));
            *value = Node::new(term.value).with_attr(RESOURCE, term.uri);
        }
    }
    translate_parts(record, &mut findings);
    schemes::translate(record);
    set_aside_unknown(record, &RECORD, &mut unmapped);
    findings
        .extend(unmapped.iter().map(|value| KEPT_LOCAL.with_text("from", &value.label).warning()));
    (findings, unmapped)
}

fn set_aside_unknown(node: &mut Node, element: &Element, unmapped: &mut Vec<Unmapped>) {
    node.edit_children(|name, values| match element.child(name) {
        Some(child) => {
            values.iter_mut().for_each(|value| set_aside_unknown(value, child.element, unmapped))
        }
        // Markup within a text. Taking it out would cut words, so validation refuses it.
        None if element.children.is_empty() => {}
        None => {
            let name = if name.ends_with(":apc") { "APC" } else { name };
            let texts =
                values.drain(..).map(|value| said_by(&value)).filter(|text| !text.is_empty());
            unmapped.extend(texts.map(|text| Unmapped { label: Text::new(name, name), text }));
        }
    });
}

/// Its text, followed by its attributes and children in brackets.
pub fn said_by(node: &Node) -> String {
    let attributes = node.attributes().map(|(name, value)| format!("[{name}: {value}]"));
    let children = node.children().flat_map(|(name, children)| {
        children.iter().map(move |child| format!("[{name}: {}]", said_by(child)))
    });
    let parts = [node.text.clone()].into_iter().chain(attributes).chain(children);
    parts.filter(|part| !part.is_empty()).collect::<Vec<_>>().join(" ")
}

fn translate_parts(node: &mut Node, findings: &mut Vec<Finding>) {
    for (old, new) in RENAMED {
        node.take(old).into_iter().for_each(|child| node.push(new, child));
    }
    for (name, others, own) in ATTRIBUTES {
        if let Some(value) = node.attr(name).filter(|value| others.contains(value)) {
            findings.push(news(value, own));
            node.set_attr(name, own);
        }
    }
    // JPCOAR's own sample of a conference paper has this misspelling, and records copy it.
    if let Some(year) = node.attr("starYear").map(str::to_owned) {
        node.set_attr("starYear", "");
        node.set_attr("startYear", year);
    }
    node.edit_children(|_, children| {
        children.iter_mut().for_each(|child| translate_parts(child, findings))
    });
}
