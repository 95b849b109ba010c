//! `oai_dc`, which every OAI-PMH record must be available in.

use bunko_shared::display::{Order, person_name};
use bunko_shared::node::LANG;
use bunko_shared::{Lang, Node, record};

use super::scholar::language_of;
use crate::platform::xml::{XSI, XmlWriter};

pub const NAMESPACE: &str = "http://www.openarchives.org/OAI/2.0/oai_dc/";
pub const SCHEMA: &str = "http://www.openarchives.org/OAI/2.0/oai_dc.xsd";

#[rustfmt::skip]
const MAPPING: [(&str, &[&str]); 13] = [
    ("dc:title", &["dc:title", "dcterms:alternative"]),
    ("dc:subject", &["jpcoar:subject"]),
    ("dc:description", &["datacite:description", "dcndl:degreeName"]),
    ("dc:publisher", &["dc:publisher", "jpcoar:publisher/jpcoar:publisherName"]),
    ("dc:contributor", &["jpcoar:degreeGrantor/jpcoar:degreeGrantorName"]),
    ("dc:date", &["datacite:date", "dcndl:dateGranted"]),
    ("dc:type", &["dc:type"]),
    ("dc:format", &["jpcoar:file/jpcoar:mimeType"]),
    ("dc:identifier", &["jpcoar:identifier", "jpcoar:file/jpcoar:URI"]),
    ("dc:source", &["jpcoar:sourceTitle", "jpcoar:sourceIdentifier"]),
    ("dc:language", &["dc:language"]),
    ("dc:relation", &["jpcoar:relation/jpcoar:relatedIdentifier", "jpcoar:relation/jpcoar:relatedTitle"]),
    ("dc:rights", &["dc:rights", "dcterms:accessRights"]),
];
const COVERAGE: [&str; 2] = ["dcterms:temporal", "datacite:geoLocation/datacite:geoLocationPlace"];

pub fn write(xml: &mut XmlWriter, record: Node) {
    let record = record::conform(record);
    let location = format!("{NAMESPACE} {SCHEMA}");
    xml.open(
        "oai_dc:dc",
        [
            ("xmlns:oai_dc", NAMESPACE),
            ("xmlns:dc", "http://purl.org/dc/elements/1.1/"),
            XSI,
            ("xsi:schemaLocation", &location),
        ],
    );
    for (element, paths) in MAPPING.into_iter().chain([("dc:coverage", &COVERAGE[..])]) {
        for node in
            paths.iter().flat_map(|path| record.select(path)).filter(|node| !node.text.is_empty())
        {
            xml.element(element, node.lang().map(|lang| (LANG, lang)), &node.text);
        }
    }
    let lang = language_of(&record);
    write_people(xml, "dc:creator", record.all("jpcoar:creator"), lang);
    write_people(xml, "dc:contributor", record.all("jpcoar:contributor"), lang);
    xml.close("oai_dc:dc");
}

/// Each person once: Dublin Core cannot say that two names are one person's.
fn write_people(xml: &mut XmlWriter, element: &str, people: &[Node], lang: Lang) {
    for name in people.iter().filter_map(|person| person_name(person, lang, Order::ItemPage)) {
        xml.element(
            element,
            Some((LANG, name.lang.as_str())).filter(|(_, lang)| !lang.is_empty()),
            &name.text,
        );
    }
}
