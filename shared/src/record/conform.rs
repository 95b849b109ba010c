//! Reduces a record to what the JPCOAR 2.0 schema accepts, so that one bad value stops no harvest.

use crate::Node;
use crate::catalog::{self, Element, RECORD, RESOURCE, Term, resource_types};

/// Translates older vocabulary, and leaves out what is invalid, unknown or Bunko's own.
pub fn conform(mut record: Node) -> Node {
    let stated = record.take("dc:type").into_iter().next().unwrap_or_default();
    let resource_type = if resource_types::find(&stated.text).is_some() {
        stated
    } else {
        // The schema demands a type.
        let term = resource_types::successor(&stated.text).or(resource_types::find("other"));
        term.map(|Term { value, uri, .. }| Node::new(*value).with_attr(RESOURCE, *uri))
            .unwrap_or_default()
    };
    record.push("dc:type", resource_type);
    keep_valid(&RECORD, &mut record);
    record
}

/// Drops the invalid parts of `node`, and tells whether what remains may stay.
fn keep_valid(element: &Element, node: &mut Node) -> bool {
    if node.attr("nameIdentifierScheme") == Some("e-Rad") {
        node.set_attr("nameIdentifierScheme", "e-Rad_Researcher");
    }
    let invalid: Vec<String> = node
        .attributes()
        .filter(|(name, value)| {
            catalog::is_local(name)
                || element.attribute(name).is_none_or(|attribute| !attribute.content.accepts(value))
        })
        .map(|(name, _)| name.to_owned())
        .collect();
    for name in invalid {
        node.set_attr(&name, "");
    }
    if let Some(term) = element.content.term(&node.text)
        && node.attr(RESOURCE).is_none()
        && element.attribute(RESOURCE).is_some_and(|attribute| attribute.required)
    {
        node.set_attr(RESOURCE, term.uri);
    }
    node.edit_children(|name, nodes| {
        match element.child(name).filter(|_| !catalog::is_local(name)) {
            Some(child) => {
                nodes.retain_mut(|node| keep_valid(child.element, node));
                if !child.repeatable {
                    nodes.truncate(1);
                }
            }
            None => nodes.clear(),
        }
    });
    element.content.accepts(&node.text)
        && element
            .attributes
            .iter()
            .all(|attribute| !attribute.required || node.attr(attribute.name).is_some())
        && element
            .children
            .iter()
            .all(|child| !child.required || !node.all(child.element.name).is_empty())
        && (element.children.is_empty() || node.has_children())
}
