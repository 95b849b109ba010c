//! Puts a record of JPCOAR 1.0 or 2.1 in the terms of 2.0.

use bunko_shared::catalog::{RESOURCE, resource_types};
use bunko_shared::{Finding, Message, Node, Text};

use super::unmapped::Unmapped;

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
    record.edit_children(|name, values| match name {
        "dc:type" => {
            for value in values {
                let newer = NEWER_TYPES.iter().find(|(name, _)| *name == value.text);
                if let Some(term) = resource_types::successor(&value.text)
                    .or_else(|| resource_types::find(newer?.1))
                {
                    findings.push(news(&value.text, term.value));
                    *value = Node::new(term.value).with_attr(RESOURCE, term.uri);
                }
            }
        }
        _ if name.ends_with(":apc") => {
            for Node { text, .. } in values.drain(..) {
                findings.push(KEPT_LOCAL.with("from", name).warning());
                unmapped.push(Unmapped { label: Text::new("APC", "APC"), text });
            }
        }
        _ => {}
    });
    translate_parts(record, &mut findings);
    (findings, unmapped)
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
