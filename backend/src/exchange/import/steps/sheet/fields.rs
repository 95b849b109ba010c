//! The fields of an item type that no common column fills. Their labels are their headings.

use bunko_shared::Node;
use bunko_shared::catalog::{Content, Element};
use bunko_shared::item_types::{Field, ItemType};
use bunko_shared::typed::loose;

use super::columns::{COLUMNS, Heading};

pub fn with_own_column(item_type: &ItemType) -> impl Iterator<Item = &Field> {
    item_type.fields.iter().filter(|field| {
        let is_filled = item_type.field_for(&field.property).is_some_and(|own| own.id == field.id)
            && COLUMNS.iter().any(|column| column.element() == Some(field.property.as_str()));
        let is_taken = |label: &String| Heading::read(label).is_some();
        // Such a field is what an import made of a heading that it did not know.
        let is_kept_aside = field.hidden && field.folded;
        let has_heading = ![&field.label.ja, &field.label.en].into_iter().any(is_taken);
        !is_filled && !is_kept_aside && has_heading && leaf(field).is_some()
    })
}

pub fn headed<'a>(item_type: &'a ItemType, heading: &str) -> Option<&'a Field> {
    let wanted = Some(loose(heading)).filter(|wanted| !wanted.is_empty())?;
    let is_named =
        |field: &&Field| loose(&field.label.ja) == wanted || loose(&field.label.en) == wanted;
    let field = item_type.fields.iter().find(is_named)?;
    with_own_column(item_type).find(|own| own.id == field.id)
}

/// The element that takes a cell's text: the field's own, or its name or address.
pub fn leaf(field: &Field) -> Option<&'static Element> {
    let element = field.element()?;
    let mut children = element.children.iter().map(|child| child.element);
    match element.content {
        Content::None => {
            children.find(|child| ["Name", ":URI"].iter().any(|end| child.name.ends_with(end)))
        }
        _ => Some(element),
    }
}

/// The field's value, from the value of its [`leaf`].
pub fn value(field: &Field, leaf: &Element, mut node: Node) -> Node {
    for attribute in leaf.attributes.iter().filter(|attribute| attribute.required) {
        let unspecific = ["Other", "URI"].iter().find_map(|kind| attribute.content.term(kind));
        node.set_attr(attribute.name, unspecific.map_or("", |term| term.value));
    }
    if leaf.name == field.property { node } else { Node::default().with(leaf.name, node) }
}
