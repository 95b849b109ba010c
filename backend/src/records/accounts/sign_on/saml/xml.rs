//! Reading SAML's XML. Elements are only ever found as children of a known one, and a missing or
//! repeated element is a failure.

use std::collections::HashSet;

use bunko_shared::Finding;
use chrono::{DateTime, Utc};
use roxmltree::{Document, Node};

use super::faults::MALFORMED;

pub const PROTOCOL: &str = "urn:oasis:names:tc:SAML:2.0:protocol";
pub const ASSERTION: &str = "urn:oasis:names:tc:SAML:2.0:assertion";
pub const METADATA: &str = "urn:oasis:names:tc:SAML:2.0:metadata";
pub const DSIG: &str = "http://www.w3.org/2000/09/xmldsig#";

const DEEPEST: usize = 40;
/// The attributes by which a signature's reference can find an element.
const ID_ATTRIBUTES: [&str; 4] = ["ID", "Id", "id", "AssertionID"];

pub type Checked<T> = Result<T, Finding>;

pub fn malformed(what: &str) -> Finding {
    MALFORMED.with("what", what)
}

/// Refuses a DOCTYPE, deep nesting and an id that is used twice.
pub fn parse(xml: &str) -> Checked<Document<'_>> {
    let document = Document::parse(xml).map_err(|error| {
        malformed(if error == roxmltree::Error::DtdDetected { "DOCTYPE" } else { "XML" })
    })?;
    let mut ids = HashSet::new();
    for node in document.descendants() {
        if node.ancestors().nth(DEEPEST).is_some() {
            return Err(malformed("depth"));
        }
        let mut own = node.attributes().filter(|one| ID_ATTRIBUTES.contains(&one.name()));
        if !own.all(|id| ids.insert(id.value().to_owned())) {
            return Err(malformed("duplicate ID"));
        }
    }
    Ok(document)
}

pub fn children<'a, 'x>(
    parent: Node<'a, 'x>,
    namespace: &'static str,
    name: &'static str,
) -> impl Iterator<Item = Node<'a, 'x>> {
    parent.children().filter(move |child| child.has_tag_name((namespace, name)))
}

pub fn child<'a, 'x>(
    parent: Node<'a, 'x>,
    namespace: &'static str,
    name: &'static str,
) -> Checked<Node<'a, 'x>> {
    let mut all = children(parent, namespace, name);
    all.next().filter(|_| all.next().is_none()).ok_or_else(|| malformed(name))
}

/// At any depth and in any namespace, for counting what another reader might take for one.
pub fn anywhere<'a, 'x>(within: Node<'a, 'x>, name: &str) -> Vec<Node<'a, 'x>> {
    within
        .descendants()
        .filter(|node| node.is_element() && node.tag_name().name() == name)
        .collect()
}

pub fn attribute<'a>(element: Node<'a, '_>, name: &str) -> Option<&'a str> {
    let found = element.attributes().find(|one| one.namespace().is_none() && one.name() == name);
    found.map(|one| one.value())
}

/// All of it, so that a comment cannot cut a value short.
pub fn text(element: Node<'_, '_>) -> String {
    let parts = element.descendants().filter(Node::is_text).filter_map(|part| part.text());
    String::from_iter(parts).trim_ascii().to_owned()
}

pub fn time(element: Node<'_, '_>, name: &str) -> Checked<Option<DateTime<Utc>>> {
    attribute(element, name).map(|text| text.parse().map_err(|_| malformed(name))).transpose()
}
