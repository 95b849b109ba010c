//! Checks metadata against its item type and the catalog.

use super::REQUIRED;
use crate::catalog::{Content, Element, RESOURCE};
use crate::item_types::ItemType;
use crate::typed_ids;
use crate::{Finding, Message, Node, Text, typed};

const UNKNOWN: Message = Message::new(
    "unknown_field",
    "{field}に「{name}」という項目はありません",
    "{field} has no part named “{name}”",
);
const ONLY_ONE: Message =
    Message::new("only_one", "{field}は1つだけ入力できます", "{field} takes only one value");
const TYPED_DOI: Message = Message::new(
    "typed_doi_registration",
    "ID登録に DOI は入力できません。DOI は識別子付与で付け、出版社の DOI は関連情報に入力してください",
    "A DOI cannot be typed into Identifier registration. Grant one in Identifier Grant, and enter a publisher's DOI as a relation",
);

/// Trims and normalises every value, and drops rows that were left blank.
pub fn tidy_metadata(item_type: &ItemType, metadata: &mut Node) {
    metadata.edit_children(|id, values| {
        if let Some(element) = item_type.field(id).and_then(|field| field.element()) {
            values.retain_mut(|value| tidy_value(element, value));
        }
    });
}

/// A warning for each value from which tidying will remove a control character.
pub fn removals(node: &Node, pointer: &str) -> Vec<Finding> {
    let texts = [("value", node.text.as_str())].into_iter().chain(node.attributes());
    let mut found: Vec<Finding> = texts
        .filter_map(|(name, text)| Some(typed::removal(text)?.at(format!("{pointer}/{name}"))))
        .collect();
    for (name, children) in node.children() {
        for (position, child) in children.iter().enumerate() {
            found.extend(removals(child, &format!("{pointer}/{name}/{position}")));
        }
    }
    found
}

/// Tells whether anything is left of the value.
fn tidy_value(element: &Element, node: &mut Node) -> bool {
    node.text = element.tidy(&node.text);
    node.set_attr(crate::catalog::FORMER_AUTHOR_ID, "");
    for attribute in element.attributes {
        if let Some(value) = node.attr(attribute.name) {
            node.set_attr(attribute.name, attribute.content.tidy(value));
        }
    }
    if let Some(term) = element.content.term(&node.text).filter(|_| node.attr(RESOURCE).is_none()) {
        node.set_attr(RESOURCE, term.uri);
    }
    if let Some(scheme) = node.attr("identifierType").or(node.attr("nameIdentifierScheme")) {
        node.text = typed_ids::identifier(scheme, &node.text);
    }
    node.edit_children(|name, nodes| {
        if let Some(child) = element.child(name) {
            nodes.retain_mut(|node| tidy_value(child.element, node));
        }
    });
    // A row with only a language or a type is blank. One with only an address or a year is not.
    let says_something = |(name, _): (&str, &str)| {
        element.attribute(name).is_none_or(|attribute| {
            matches!(attribute.content, Content::Uri | Content::Number { .. })
        })
    };
    !node.text.is_empty() || node.has_children() || node.attributes().any(says_something)
}

pub fn check_metadata(item_type: &ItemType, metadata: &Node) -> Vec<Finding> {
    let mut findings = Vec::new();
    for field in &item_type.fields {
        if let Some(element) = field.element() {
            let list = List {
                element,
                label: &field.label,
                required: field.required,
                repeatable: field.multiple,
            };
            list.check(metadata.all(&field.id), &field.pointer(), &mut findings);
        }
    }
    let names =
        metadata.children().map(|(name, _)| name).filter(|id| item_type.field(id).is_none());
    for name in names.chain(metadata.attributes().map(|(name, _)| name)) {
        findings.push(
            UNKNOWN
                .with_text("field", &item_type.name)
                .with("name", name)
                .at(format!("/metadata/{name}")),
        );
    }
    findings
}

/// The values of one field, or of one child element.
struct List<'a> {
    element: &'a Element,
    label: &'a Text,
    required: bool,
    repeatable: bool,
}

impl List<'_> {
    fn check(&self, nodes: &[Node], pointer: &str, findings: &mut Vec<Finding>) {
        if self.required && nodes.is_empty() {
            findings.push(REQUIRED.with_text("field", self.label).at(pointer));
        }
        if !self.repeatable && nodes.len() > 1 {
            findings.push(ONLY_ONE.with_text("field", self.label).at(pointer));
        }
        for (position, node) in nodes.iter().enumerate() {
            self.check_value(node, &format!("{pointer}/{position}"), findings);
        }
    }

    fn check_value(&self, node: &Node, pointer: &str, findings: &mut Vec<Finding>) {
        let element = self.element;
        let text_is_valid = element.content.accepts(&node.text);
        if !text_is_valid {
            findings.push(
                element
                    .content
                    .complaint(&node.text)
                    .with_text("field", self.label)
                    .at(format!("{pointer}/value")),
            );
        }
        if element.name == "jpcoar:identifierRegistration"
            && node.attr("identifierType") != Some("PMID")
        {
            findings.push(TYPED_DOI.at(format!("{pointer}/value")));
        }
        for attribute in element.attributes {
            let finding = match node.attr(attribute.name) {
                Some(value) if !attribute.content.accepts(value) => {
                    attribute.content.complaint(value)
                }
                // `rdf:resource` follows from a valid value, so it is no second fault.
                None if attribute.required && attribute.name != RESOURCE => REQUIRED.into(),
                _ => continue,
            };
            let label = Text::new(
                format!("{}の{}", self.label.ja, attribute.label.ja),
                format!("{} ({})", self.label.en, attribute.label.en),
            );
            findings.push(
                finding.with_text("field", &label).at(format!("{pointer}/{}", attribute.name)),
            );
        }
        for child in element.children {
            let name = child.element.name;
            if child.required || !node.all(name).is_empty() {
                let list = List {
                    element: child.element,
                    label: &child.element.label.into(),
                    required: child.required,
                    repeatable: child.repeatable,
                };
                list.check(node.all(name), &format!("{pointer}/{name}"), findings);
            }
        }
        let attributes = node
            .attributes()
            .map(|(name, _)| name)
            .filter(|name| element.attribute(name).is_none());
        let children =
            node.children().map(|(name, _)| name).filter(|name| element.child(name).is_none());
        for name in attributes.chain(children) {
            findings.push(UNKNOWN.with_text("field", self.label).with("name", name).at(pointer));
        }
    }
}
