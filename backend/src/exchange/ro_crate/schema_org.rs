//! What a crate says in schema.org or Dublin Core, for each element that the dialect leaves out.

use bunko_shared::catalog::{Element, RECORD, RESOURCE};
use bunko_shared::node::LANG;
use bunko_shared::{Node, doi, paths};
use serde_json::Value;

use super::dialect::identifier;
use super::graph::{Graph, id_of, is_a};

/// Each element, with the keys that stand in for it.
const FALLBACKS: [(&str, &[&str]); 16] = [
    ("dc:title", &["name", "dcterms:title"]),
    ("dcterms:alternative", &["alternateName"]),
    ("jpcoar:creator", &["creator", "author", "dc:creator", "dcterms:creator"]),
    ("jpcoar:contributor", &["contributor", "dc:contributor", "dcterms:contributor"]),
    ("datacite:description", &["description", "abstract", "dcterms:abstract", "dc:description"]),
    ("dc:publisher", &["publisher", "dcterms:publisher"]),
    ("jpcoar:subject", &["keywords", "dc:subject", "dcterms:subject"]),
    ("dc:language", &["inLanguage", "dcterms:language"]),
    ("dc:rights", &["license", "dcterms:license"]),
    ("jpcoar:rightsHolder", &["copyrightHolder"]),
    ("datacite:version", &["version"]),
    ("jpcoar:fundingReference", &["funder"]),
    ("jpcoar:identifier", &["identifier", "url", "dc:identifier", "dcterms:identifier"]),
    ("dcterms:temporal", &["temporalCoverage"]),
    ("datacite:geoLocation", &["spatialCoverage", "contentLocation"]),
    (
        "datacite:date",
        &["datePublished", "dc:date", "dcterms:issued", "dateCreated", "dateModified"],
    ),
];
const NAME_SCHEMES: [(&str, &str); 3] =
    [("//orcid.org/", "ORCID"), ("//ror.org/", "ROR"), ("//isni.org/isni/", "ISNI")];

pub fn reads(key: &str) -> bool {
    key == "isAccessibleForFree" || FALLBACKS.iter().any(|(_, keys)| keys.contains(&key))
}

/// `is_ours` tells the values that only repeat what the repository keeps apart from the metadata.
pub fn fill<'a>(
    graph: &Graph<'a>,
    entity: &'a Value,
    record: &mut Node,
    is_ours: impl Fn(&str, &Value) -> bool,
) {
    for (name, keys) in FALLBACKS {
        let Some(child) = RECORD.child(name).filter(|_| record.all(name).is_empty()) else {
            continue;
        };
        let mut nodes: Vec<Node> = Vec::new();
        for key in keys {
            let values = graph.values(entity, key).into_iter().filter(|value| !is_ours(key, value));
            let mut found =
                Vec::from_iter(values.flat_map(|one| read(graph, child.element, key, one)));
            // `author` and `creator` often name the same people.
            found.retain(|node| !nodes.iter().take(100).any(|known| known == node));
            nodes.append(&mut found);
        }
        // A crate must have a description, so one with nothing to say repeats its name.
        if name == "datacite:description" {
            nodes.retain(|node| record.all("dc:title").iter().all(|title| title.text != node.text));
        }
        nodes.into_iter().for_each(|node| record.push(name, node));
    }
    if record.all("dc:type").is_empty() {
        record
            .push("dc:type", Node::new(if is_a(entity, "Dataset") { "dataset" } else { "other" }));
    }
    if record.all("dcterms:accessRights").is_empty() && graph.is_true(entity, "isAccessibleForFree")
    {
        record.push("dcterms:accessRights", Node::new("open access"));
    }
}

fn in_its_language<'a>(graph: &Graph<'a>, value: &'a Value) -> Node {
    let lang = ["@language", "language"].into_iter().find_map(|key| graph.first_text(value, key));
    Node::new(graph.text(value)).with_attr(LANG, lang.unwrap_or_default())
}

fn read<'a>(graph: &Graph<'a>, element: &Element, key: &str, value: &'a Value) -> Vec<Node> {
    let (node, address) = (in_its_language(graph, value), paths::web_url(id_of(value)));
    let nodes = match element.name {
        _ if !element.children.is_empty() => vec![named(graph, element, value)],
        "jpcoar:subject" => {
            let word = |text: &str| {
                Node::in_lang(node.lang().unwrap_or_default(), text.trim())
                    .with_attr("subjectScheme", "Other")
            };
            node.text.split(|c: char| key == "keywords" && ",、，".contains(c)).map(word).collect()
        }
        "datacite:description" => vec![node.with_attr("descriptionType", "Abstract")],
        "dc:language" => {
            vec![Node::new(graph.first_text(value, "alternateName").unwrap_or(node.text))]
        }
        "dc:rights" => {
            let text = if node.text.is_empty() { address.unwrap_or_default() } else { &node.text };
            vec![Node::new(text).with_attr(RESOURCE, address.unwrap_or_default())]
        }
        "jpcoar:identifier" => {
            let is_address =
                |text: &&str| doi::bare(text).is_some() || paths::web_url(text).is_some();
            Vec::from_iter([&*node.text, id_of(value)].into_iter().find(is_address).map(identifier))
        }
        "datacite:date" => {
            let kind = match key {
                "dateCreated" => "Created",
                "dateModified" => "Updated",
                _ => "Issued",
            };
            vec![Node::new(day_part(&node.text)).with_attr("dateType", kind)]
        }
        _ if element.attribute(LANG).is_some() => vec![node],
        _ => vec![Node::new(node.text)],
    };
    nodes.into_iter().filter(|node| !node.text.is_empty() || node.has_children()).collect()
}

/// Without the time of day that may follow it.
pub fn day_part(text: &str) -> &str {
    text.split('T').next().unwrap_or(text)
}

/// A person, a body, a place or the like, as an element whose children name it.
pub fn named<'a>(graph: &Graph<'a>, element: &Element, value: &'a Value) -> Node {
    let (mut node, mut name) = (Node::default(), in_its_language(graph, value));
    let child = |ending: &str| {
        element.children.iter().map(|child| child.element).find(|own| own.name.ends_with(ending))
    };
    for key in ["familyName", "givenName"] {
        if let Some((part, text)) = child(key).zip(graph.first_text(value, key)) {
            node.push(part.name, Node::in_lang(name.lang().unwrap_or_default(), text));
        }
    }
    let stated = ["identifier", "sameAs"].into_iter().flat_map(|key| graph.texts(value, key));
    let known = [id_of(value).to_owned()].into_iter().chain(stated).find_map(|address| {
        let (start, scheme) =
            NAME_SCHEMES.into_iter().find(|(start, _)| address.contains(start))?;
        let code =
            Node::new(address.split_once(start)?.1).with_attr("nameIdentifierScheme", scheme);
        Some(code.with_attr("nameIdentifierURI", address))
    });
    match child(":nameIdentifier").zip(known) {
        Some((part, code)) => {
            // A bare address is no name, but it is all that there is to show.
            if name.text.is_empty() && !node.has_children() {
                name.text.clone_from(&code.text);
            }
            node.push(part.name, code);
        }
        None if name.text.is_empty() && !node.has_children() => {
            paths::web_url(id_of(value)).unwrap_or_default().clone_into(&mut name.text)
        }
        None => {}
    }
    let mut naming = ["Name", "Title", "Place", "URI", ":title"].into_iter().filter_map(child);
    if let Some(part) = naming.next().filter(|_| !name.text.is_empty()) {
        if part.attribute(LANG).is_none() {
            name.set_attr(LANG, "");
        }
        if is_a(value, "Organization") && part.attribute("nameType").is_some() {
            name.set_attr("nameType", "Organizational");
        }
        node.push(part.name, name);
    }
    if let Some(part) = child(":affiliation") {
        let bodies = graph.values(value, "affiliation").into_iter();
        bodies.for_each(|body| node.push(part.name, named(graph, part, body)));
    }
    node
}
