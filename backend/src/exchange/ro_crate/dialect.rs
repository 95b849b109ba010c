//! WEKO's dialect: keys are JPCOAR's elements, and each value is an entity with `value`, `language`
//! and the element's attributes. The catalog drives both reading and writing.

use std::collections::BTreeSet;

use bunko_shared::catalog::{self, Content, EMAIL, Element, RECORD, RESOURCE};
use bunko_shared::node::LANG;
use bunko_shared::{Node, doi};
use serde_json::{Value, json};

use super::graph::{Graph, id_of, keys};
use super::schema_org;
use crate::records::formats::weko::keys::unprefixed;

/// WEKO's compound field for where an article appeared, and the elements that its keys stand for.
pub const MEDIUM: &str = "dcterms:medium";
const MEDIUM_KEYS: [(&str, &str); 7] = [
    ("name", "jpcoar:sourceTitle"),
    ("volumeNumber", "jpcoar:volume"),
    ("issueNumber", "jpcoar:issue"),
    ("numberOfPages", "jpcoar:numPages"),
    ("pageStart", "jpcoar:pageStart"),
    ("pageEnd", "jpcoar:pageEnd"),
    ("datePublished", "datacite:date"),
];
/// Keys that say again what the others say.
const REDUNDANT: [&str; 6] = ["@id", "@type", "additionalType", "value", "@value", "name"];

pub struct Reader<'g, 'a> {
    pub graph: &'g Graph<'a>,
    /// The keys that were not understood.
    pub unread: BTreeSet<String>,
}

/// The `identifierType` that an address has by its looks.
pub fn identifier(address: &str) -> Node {
    let (text, kind) = match doi::bare(address) {
        Some(bare) => (doi::url(&bare), "DOI"),
        None if address.contains("//hdl.handle.net/") => (address.to_owned(), "HDL"),
        None => (address.to_owned(), "URI"),
    };
    Node::new(text).with_attr("identifierType", kind)
}

/// Gives a required attribute the value that says least.
fn complete(element: &Element, node: &mut Node) {
    for attribute in element.attributes.iter().filter(|attribute| attribute.required) {
        let least = match attribute.name {
            _ if node.attr(attribute.name).is_some() => continue,
            "subjectScheme" | "descriptionType" => "Other".to_owned(),
            "dateType" => "Issued".to_owned(),
            "identifierType" => identifier(&node.text).attr(attribute.name).unwrap_or("").into(),
            _ => continue,
        };
        if attribute.content.accepts(&least) {
            node.set_attr(attribute.name, least);
        }
    }
}

impl<'a> Reader<'_, 'a> {
    pub fn record(&mut self, entity: &'a Value) -> Node {
        let mut record = Node::default();
        for element in RECORD.children.iter().map(|child| child.element) {
            self.add(&mut record, element, entity, element.name);
        }
        for medium in self.graph.values(entity, MEDIUM) {
            for (key, name) in MEDIUM_KEYS {
                if let Some(child) = RECORD.child(name)
                    && (child.repeatable || record.all(name).is_empty())
                {
                    self.add(&mut record, child.element, medium, key);
                }
            }
        }
        record
    }

    /// Reads the values of `key` as children of `parent`.
    pub fn add(&mut self, parent: &mut Node, element: &Element, entity: &'a Value, key: &str) {
        for value in self.graph.values(entity, key) {
            let node = self.node(element, value);
            if !node.text.is_empty() || node.has_children() || node.attributes().next().is_some() {
                parent.push(element.name, node);
            }
        }
    }

    fn node(&mut self, element: &Element, value: &'a Value) -> Node {
        let is_group = element.content == Content::None;
        if is_group && !keys(value).any(|key| element.child(key).is_some()) {
            return schema_org::named(self.graph, element, value);
        }
        let mut node = if is_group { Node::default() } else { Node::new(self.graph.text(value)) };
        for key in keys(value).filter(|key| !REDUNDANT.contains(key)) {
            let name = match key {
                "language" | "@language" | "inLanguage" => LANG,
                "email" => EMAIL.name,
                _ if catalog::is_local(key) => "",
                _ => key,
            };
            // GakuNin RDM gives some attributes a prefix that WEKO does not.
            let attribute = element.attribute(name).or_else(|| element.attribute(unprefixed(name)));
            match (element.child(name), attribute) {
                (Some(child), _) => self.add(&mut node, child.element, value, key),
                (_, Some(attribute)) => node.set_attr(
                    attribute.name,
                    self.graph.first_text(value, key).unwrap_or_default(),
                ),
                _ if name == LANG => {}
                _ => _ = self.unread.insert(format!("{}.{key}", element.name)),
            }
        }
        if is_group && !value["name"].is_null() {
            for (name, nodes) in schema_org::named(self.graph, element, value).children() {
                if node.all(name).is_empty() {
                    node.all_mut(name).extend_from_slice(nodes);
                }
            }
        }
        if let Content::Choice(terms) = element.content
            && element.content.term(&node.text).is_none()
        {
            let uri = node.attr(RESOURCE).unwrap_or(id_of(value)).trim_end_matches('/');
            let is_it = |own: &str| !own.is_empty() && own.trim_end_matches('/') == uri;
            if let Some(term) = terms.iter().find(|term| is_it(term.uri)) {
                term.value.clone_into(&mut node.text);
            }
        }
        complete(element, &mut node);
        node
    }
}

/// Puts a node's children on `entity`, and the entities that stand for them in `graph`.
pub fn write(node: &Node, entity: &mut Value, graph: &mut Vec<Value>) {
    for (name, children) in node.children().filter(|(name, _)| !catalog::is_local(name)) {
        let references = children.iter().map(|child| {
            let mut own = json!({"@type": "PropertyValue"});
            if !child.text.is_empty() {
                own["value"] = json!(child.text);
            }
            for (name, text) in child.attributes().filter(|(name, _)| !catalog::is_local(name)) {
                own[if name == LANG { "language" } else { name }] = json!(text);
            }
            write(child, &mut own, graph);
            add_entity(graph, unprefixed(name), own)
        });
        entity[name] = references.collect();
    }
}

/// Gives a reference to it.
pub fn add_entity(graph: &mut Vec<Value>, kind: &str, mut entity: Value) -> Value {
    let id = format!("#{kind}-{}", graph.len());
    entity["@id"] = json!(id);
    graph.push(entity);
    json!({"@id": id})
}
