//! JPCOAR 2.0 XML, in the catalog's order.

use std::sync::LazyLock;

use bunko_shared::catalog::{Element, NAMESPACES, RECORD};
use bunko_shared::{Node, record};

use crate::platform::xml::{XSI, XmlWriter};

pub const NAMESPACE: &str = NAMESPACES[0].1;
pub const SCHEMA: &str = "https://github.com/JPCOAR/schema/blob/master/2.0/jpcoar_scm.xsd";

static EDITION: LazyLock<Edition> = LazyLock::new(|| Edition::new(NAMESPACE, SCHEMA, |name| name));

/// Leaves out whatever the schema would refuse.
pub fn write(xml: &mut XmlWriter, record: Node) {
    EDITION.write(xml, &record::conform(record));
}

/// A version of the schema: its namespace, and its names for the catalog's elements.
pub(super) struct Edition {
    root_attributes: Vec<(String, String)>,
    name: fn(&str) -> &str,
}

impl Edition {
    pub fn new(namespace: &str, schema: &str, name: fn(&str) -> &str) -> Self {
        let namespaces = [("jpcoar", namespace)].into_iter().chain(NAMESPACES[1..].iter().copied());
        let root_attributes =
            namespaces.map(|(prefix, uri)| (format!("xmlns:{prefix}"), uri.to_owned())).chain([
                (XSI.0.to_owned(), XSI.1.to_owned()),
                ("xsi:schemaLocation".to_owned(), format!("{namespace} {schema}")),
            ]);
        Self { root_attributes: root_attributes.collect(), name }
    }

    pub fn write(&self, xml: &mut XmlWriter, record: &Node) {
        xml.open(
            RECORD.name,
            self.root_attributes.iter().map(|(name, value)| (name.as_str(), value.as_str())),
        );
        self.write_children(xml, &RECORD, record);
        xml.close(RECORD.name);
    }

    fn write_children(&self, xml: &mut XmlWriter, parent: &Element, node: &Node) {
        for element in parent.children.iter().map(|child| child.element) {
            for child in node.all(element.name) {
                let name = (self.name)(element.name);
                xml.open(name, child.attributes());
                xml.text(&child.text);
                self.write_children(xml, element, child);
                xml.close(name);
            }
        }
    }
}
