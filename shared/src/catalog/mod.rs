//! JPCOAR 2.0, described once. The form, validation, the item page, XML and the JSON schema all
//! follow this description.

mod attributes;
mod content;
mod elements;
mod languages;
pub mod resource_types;
pub mod vocabularies;

pub use attributes::{AUTHOR_ID, FORMER_AUTHOR_ID, RESOURCE};
pub use content::Content;
pub use elements::{BIBLIOGRAPHIC, EMAIL, LOCAL_PROPERTIES, RECORD};
pub use languages::{language_code, language_tag, named_language};

use crate::{Label, typed};

/// The properties that have a set place in a list's row: its title, names, badge and source line.
pub const SUMMARISED: &[&str] = &[
    "dc:title",
    "jpcoar:creator",
    "dc:type",
    "bunko:bibliographic",
    "jpcoar:sourceTitle",
    "jpcoar:volume",
    "jpcoar:issue",
    "jpcoar:pageStart",
    "jpcoar:pageEnd",
    "jpcoar:numPages",
    "datacite:date",
    "dc:publisher",
    "jpcoar:conference",
    "jpcoar:degreeGrantor",
    "dcndl:degreeName",
    "dcndl:dateGranted",
];

/// Prefixes as the catalog spells them, with their namespaces.
pub const NAMESPACES: [(&str, &str); 7] = [
    ("jpcoar", "https://github.com/JPCOAR/schema/blob/master/2.0/"),
    ("dc", "http://purl.org/dc/elements/1.1/"),
    ("dcterms", "http://purl.org/dc/terms/"),
    ("datacite", "https://schema.datacite.org/meta/kernel-4/"),
    ("oaire", "http://namespace.openaire.eu/schema/oaire/"),
    ("dcndl", "http://ndl.go.jp/dcndl/terms/"),
    ("rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#"),
];

#[derive(Debug)]
pub struct Element {
    pub name: &'static str,
    pub label: Label,
    pub content: Content,
    pub attributes: &'static [Attribute],
    pub children: &'static [Child],
}

#[derive(Debug)]
pub struct Attribute {
    pub name: &'static str,
    pub label: Label,
    pub content: Content,
    pub required: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Child {
    pub element: &'static Element,
    pub required: bool,
    pub repeatable: bool,
}

/// One value of a controlled vocabulary.
#[derive(Debug, PartialEq, Eq)]
pub struct Term {
    pub value: &'static str,
    pub label: Label,
    /// The `rdf:resource` that goes with the value; empty when there is none.
    pub uri: &'static str,
}

impl Element {
    /// Its text as it is stored.
    pub fn tidy(&self, text: &str) -> String {
        let text = self.content.tidy(text);
        match self.name {
            "jpcoar:volume" | "jpcoar:issue" => typed::numbering(self.name, &text),
            _ => text,
        }
    }

    pub fn child(&self, name: &str) -> Option<&'static Child> {
        self.children.iter().find(|child| child.element.name == name)
    }

    pub fn attribute(&self, name: &str) -> Option<&'static Attribute> {
        self.attributes.iter().find(|attribute| attribute.name == name)
    }
}

/// Whether a name is Bunko's own addition, which no JPCOAR output may carry.
pub fn is_local(name: &str) -> bool {
    name.starts_with("bunko:")
}

/// Everything that a field of an item type can be.
pub fn properties() -> impl Iterator<Item = &'static Element> {
    let standard = RECORD.children.iter().map(|child| child.element);
    standard.chain([&BIBLIOGRAPHIC]).chain(LOCAL_PROPERTIES)
}

pub fn property(name: &str) -> Option<&'static Element> {
    properties().find(|element| element.name == name)
}
