//! JPCOAR 2.0 XML, in the catalog's order.

use std::sync::LazyLock;

use bunko_shared::catalog::{Element, NAMESPACES, RECORD};
use bunko_shared::{Node, record};

use super::xml::{XSI, XmlWriter};

pub const NAMESPACE: &str = NAMESPACES[0].1;
pub const SCHEMA: &str = "https://github.com/JPCOAR/schema/blob/master/2.0/jpcoar_scm.xsd";

static ROOT_ATTRIBUTES: LazyLock<Vec<(String, String)>> = LazyLock::new(|| {
    let namespaces =
        NAMESPACES.iter().map(|(prefix, uri)| (format!("xmlns:{prefix}"), (*uri).to_owned()));
    namespaces
        .chain([
            (XSI.0.to_owned(), XSI.1.to_owned()),
            ("xsi:schemaLocation".to_owned(), format!("{NAMESPACE} {SCHEMA}")),
        ])
        .collect()
});

/// Leaves out whatever the schema would refuse.
pub fn write(xml: &mut XmlWriter, record: Node) {
    xml.open(
        RECORD.name,
        ROOT_ATTRIBUTES.iter().map(|(name, value)| (name.as_str(), value.as_str())),
    );
    write_children(xml, &RECORD, &record::conform(record));
    xml.close(RECORD.name);
}

fn write_children(xml: &mut XmlWriter, parent: &Element, node: &Node) {
    for element in parent.children.iter().map(|child| child.element) {
        for child in node.all(element.name) {
            xml.open(element.name, child.attributes());
            xml.text(&child.text);
            write_children(xml, element, child);
            xml.close(element.name);
        }
    }
}
