//! The catalog and the DOI rules, held against JPCOAR's own schema and the published test vectors
//! in the folder that `BUNKO_CONFORMANCE_DIR` names.

use std::collections::{BTreeMap, BTreeSet};

use bunko_shared::Node;
use bunko_shared::catalog::{self, Content, Element, NAMESPACES, RECORD};
use bunko_shared::doi::{self, Agency, Strictness};
use roxmltree::Document;
use serde_json::{Value, json};

#[path = "support/conformance_folder.rs"]
mod conformance_folder;
use conformance_folder::folder;

/// Adds what a string such as `dc:title[@xml:lang=ja]=text` describes.
fn add_present(record: &mut Node, description: &str) {
    let (path, attribute, text) = match description.split_once("[@") {
        Some((path, rest)) => {
            let (attribute, text) = rest.split_once(']').unwrap();
            (path, attribute.split_once('='), text.strip_prefix('='))
        }
        None => description
            .split_once('=')
            .map_or((description, None, None), |(path, text)| (path, None, Some(text))),
    };
    let (mut element, mut node) = (&RECORD, record);
    for name in path.split('/') {
        element = element.child(name).unwrap().element;
        let siblings = node.all_mut(name);
        if name != "jpcoar:file" || siblings.is_empty() {
            siblings.push(Node::default());
        }
        node = siblings.last_mut().unwrap();
    }
    node.text = text.unwrap_or("1").to_owned();
    attribute.into_iter().for_each(|(name, value)| node.set_attr(name, value));
    element.children.iter().for_each(|child| node.push(child.element.name, Node::new("1")));
}

#[test]
fn every_doi_case_gets_its_verdict() {
    let Some(folder) = folder() else { return };
    let cases: Vec<Value> =
        serde_json::from_slice(&std::fs::read(folder.join("spec/doi-cases.json")).unwrap())
            .unwrap();
    assert!(!cases.is_empty());
    for case in cases {
        let mut record = Node::default();
        record.all_mut("dc:type").extend(case["resource_type"].as_str().map(Node::new));
        case["present"]
            .as_array()
            .unwrap()
            .iter()
            .for_each(|present| add_present(&mut record, present.as_str().unwrap()));
        let assessment = doi::assess(
            &record,
            Agency::from_id(case["agency"].as_str().unwrap()).unwrap(),
            Strictness::Guideline,
        );
        assert_eq!(
            json!([assessment.refusal, assessment.missing]),
            json!([case["reason"], case["missing"]]),
            "{}",
            case["name"]
        );
    }
}

type Xsd<'a> = roxmltree::Node<'a, 'a>;

struct Schemas<'a>(&'a [Document<'a>]);

/// An element or a type, with its references and base types followed.
#[derive(Default)]
struct Shape<'a> {
    children: Vec<Xsd<'a>>,
    attributes: Vec<Xsd<'a>>,
    terms: BTreeSet<&'a str>,
}

fn target_namespace<'a>(document: &'a Document<'a>) -> &'a str {
    document.root_element().attribute("targetNamespace").unwrap()
}

impl<'a> Schemas<'a> {
    fn global(&self, from: Xsd<'a>, reference: &str, is_type: bool) -> Option<Xsd<'a>> {
        let (prefix, name) = reference
            .split_once(':')
            .map_or((None, reference), |(prefix, name)| (Some(prefix), name));
        let document = self.0.iter().find(|document| {
            Some(target_namespace(document)) == from.lookup_namespace_uri(prefix)
        })?;
        let is_wanted = |node: &Xsd<'a>| {
            node.attribute("name") == Some(name)
                && node.tag_name().name().ends_with("Type") == is_type
        };
        document.root_element().children().find(is_wanted)
    }

    fn shape(&self, start: Xsd<'a>) -> Shape<'a> {
        let (mut shape, mut pending) = (Shape::default(), vec![start]);
        while let Some(node) = pending.pop() {
            pending.extend(node.attribute("ref").and_then(|name| self.global(node, name, false)));
            pending.extend(
                node.attribute("type")
                    .or(node.attribute("base"))
                    .and_then(|name| self.global(node, name, true)),
            );
            for child in node.children().filter(Xsd::is_element) {
                match child.tag_name().name() {
                    "element" => shape.children.push(child),
                    "attribute" => shape.attributes.push(child),
                    "enumeration" => drop(shape.terms.insert(child.attribute("value").unwrap())),
                    _ => pending.push(child),
                }
            }
        }
        shape
    }

    fn compare(&self, element: &Element, declaration: Xsd<'a>) {
        let shape = self.shape(declaration);
        assert_eq!(terms(element.content), shape.terms, "the vocabulary of {}", element.name);
        assert!(!element.label.ja.is_empty() && !element.label.en.is_empty());

        let ours = element.attributes.iter().filter(|attribute| !catalog::is_local(attribute.name));
        let ours: BTreeMap<_, _> = ours
            .map(|attribute| (attribute.name, (attribute.required, terms(attribute.content))))
            .collect();
        let theirs = shape.attributes.iter().map(|node| {
            (
                node.attribute("ref").or(node.attribute("name")).unwrap(),
                (node.attribute("use") == Some("required"), self.shape(*node).terms),
            )
        });
        assert_eq!(ours, theirs.collect(), "the attributes of {}", element.name);

        let children: Vec<_> = element
            .children
            .iter()
            .filter(|child| !catalog::is_local(child.element.name))
            .collect();
        let ours: Vec<_> = children
            .iter()
            .map(|child| (child.element.name.to_owned(), child.required, child.repeatable))
            .collect();
        let theirs = shape.children.iter().map(|node| {
            let prefix = NAMESPACES
                .iter()
                .find(|(_, uri)| *uri == target_namespace(node.document()))
                .unwrap()
                .0;
            let name = node.attribute("ref").map_or_else(
                || format!("{prefix}:{}", node.attribute("name").unwrap()),
                str::to_owned,
            );
            (
                name,
                node.attribute("minOccurs") != Some("0"),
                node.attribute("maxOccurs") == Some("unbounded"),
            )
        });
        assert_eq!(ours, theirs.collect::<Vec<_>>(), "the children of {}", element.name);
        children
            .iter()
            .zip(shape.children)
            .for_each(|(child, declaration)| self.compare(child.element, declaration));
    }
}

fn terms(content: Content) -> BTreeSet<&'static str> {
    let Content::Choice(terms) = content else { return BTreeSet::new() };
    terms.iter().map(|term| term.value).collect()
}

#[test]
fn the_catalog_has_every_element_attribute_and_term_of_the_schema_in_its_order() {
    let Some(folder) = folder() else { return };
    let files = ["jpcoar_scm", "dc", "dcterms", "datacite", "openaire", "dcndl", "rdf"];
    let texts = files.map(|name| {
        std::fs::read_to_string(folder.join(format!("data/jpcoar/2.0/{name}.xsd"))).unwrap()
    });
    let documents: Vec<Document> =
        texts.iter().map(|text| Document::parse(text).unwrap()).collect();
    let schemas = Schemas(&documents);
    schemas
        .compare(&RECORD, schemas.global(documents[0].root_element(), RECORD.name, false).unwrap());
}
