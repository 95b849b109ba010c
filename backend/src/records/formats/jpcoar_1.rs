//! JPCOAR 1.0.2 XML. What 2.0 added is translated where 1.0 has a near value, and otherwise left out.

use std::sync::LazyLock;

use bunko_shared::catalog::vocabularies::ACCESS_RIGHTS;
use bunko_shared::catalog::{Content, RESOURCE, resource_types};
use bunko_shared::doi::ContentClass;
use bunko_shared::{Node, record};

use super::jpcoar::Edition;
use crate::platform::xml::XmlWriter;

pub const NAMESPACE: &str = "https://github.com/JPCOAR/schema/blob/master/1.0/";
pub const SCHEMA: &str = "https://github.com/JPCOAR/schema/blob/master/1.0/jpcoar_scm.xsd";

#[rustfmt::skip]
const NEW_ELEMENTS: &[&str] = &[
    "jpcoar:publisher", "dcterms:date", "dcndl:edition", "dcndl:volumeTitle", "dcndl:originalLanguage",
    "dcterms:extent", "jpcoar:format", "jpcoar:holdingAgent", "jpcoar:datasetSeries", "jpcoar:catalog",
    "jpcoar:fundingStreamIdentifier", "jpcoar:fundingStream",
];
const NEW_ATTRIBUTES: &[&str] =
    &["creatorType", "nameType", "funderIdentifierTypeURI", "awardNumberType"];

/// An attribute, a value new in 2.0, and what stands for it.
const TRANSLATIONS: &[(&str, &str, &str)] = &[
    ("nameIdentifierScheme", "e-Rad_Researcher", "e-Rad"),
    ("subjectScheme", "SciVal", "Sci-Val"),
    ("subjectScheme", "e-Rad_field", "Other"),
    ("subjectScheme", "JEL", "Other"),
    ("funderIdentifierType", "e-Rad_funder", "Other"),
    ("funderIdentifierType", "ROR", "Other"),
    ("objectType", "iiif", "other"),
    ("relationType", "inSeries", "isPartOf"),
    ("relationType", "isCitedBy", "isReferencedBy"),
    ("relationType", "Cites", "references"),
];

static EDITION: LazyLock<Edition> = LazyLock::new(|| {
    Edition::new(NAMESPACE, SCHEMA, |name| match name {
        "jpcoar:funderIdentifier" => "datacite:funderIdentifier",
        "jpcoar:awardNumber" => "datacite:awardNumber",
        name => name,
    })
});

pub fn write(xml: &mut XmlWriter, record: Node) {
    let mut record = record::conform(record);
    if let Some(older) = older_type(&record) {
        *record.all_mut("dc:type") = vec![older];
    }
    for name in record
        .take("jpcoar:publisher")
        .iter()
        .flat_map(|publisher| publisher.all("jpcoar:publisherName"))
    {
        if !record.all("dc:publisher").contains(name) {
            record.push("dc:publisher", name.clone());
        }
    }
    translate("", &mut record);
    EDITION.write(xml, &record);
}

fn older_type(record: &Node) -> Option<Node> {
    let retired = |value: &str, code: &str| {
        Some(
            Node::new(value)
                .with_attr(RESOURCE, format!("http://purl.org/coar/resource_type/{code}")),
        )
    };
    let broader = match record.text_of("dc:type")? {
        "journal" | "other periodical" => return retired("periodical", "c_2659"),
        "conference output" | "conference presentation" => {
            return retired("conference object", "c_c94f");
        }
        "software" | "source code" => "software",
        "design patent" | "PCT application" | "plant patent" | "software patent"
        | "utility model" => "patent",
        "plant variety protection"
        | "trademark"
        | "commentary"
        | "design"
        | "industrial design"
        | "layout design"
        | "peer review"
        | "research protocol"
        | "transcription" => "other",
        _ if ContentClass::of(record) == Some(ContentClass::Dataset) => "dataset",
        _ => return None,
    };
    resource_types::find(broader).map(|term| Node::new(term.value).with_attr(RESOURCE, term.uri))
}

/// Tells whether the node may stay.
fn translate(name: &str, node: &mut Node) -> bool {
    NEW_ATTRIBUTES.iter().for_each(|attribute| node.set_attr(attribute, ""));
    for (attribute, new, old) in TRANSLATIONS {
        if node.attr(attribute) == Some(new) {
            node.set_attr(attribute, *old);
        }
    }
    match (name, node.attr("identifierType")) {
        ("jpcoar:relatedIdentifier", Some("CRID" | "ISSN" | "NCID")) => {
            let kind = if node.text.contains("://") { "URI" } else { "Local" };
            node.set_attr("identifierType", kind);
        }
        // 1.0 has no spans, and is stricter about times.
        ("datacite:date", _) if node.text.contains('/') => return false,
        ("datacite:date", _) => node.text.truncate(node.text.find('T').unwrap_or(node.text.len())),
        ("dcterms:accessRights", _) if node.attr(RESOURCE).is_none() => {
            node.set_attr(
                RESOURCE,
                Content::Choice(ACCESS_RIGHTS).term(&node.text).map_or("", |term| term.uri),
            );
        }
        _ => {}
    }
    let had_children = node.has_children();
    node.edit_children(|name, nodes| nodes.retain_mut(|child| translate(name, child)));
    !NEW_ELEMENTS.contains(&name)
        && node.attr("nameIdentifierScheme") != Some("ROR")
        && had_children == node.has_children()
}
