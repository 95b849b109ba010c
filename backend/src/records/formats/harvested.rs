//! Reads a harvested record in JPCOAR, DSpace's `xoai`, junii2 or `oai_dc` as a JPCOAR record.

use bunko_shared::catalog::RECORD;
use bunko_shared::node::LANG;
use bunko_shared::{Finding, Message, Node};
use chrono::NaiveDate;

use super::flat_record::{FlatRecord, day_of};
use super::jpcoar_reader::Elements;
use super::weko::keys::unprefixed;

const UNKNOWN_FORMAT: Message = Message::new(
    "record_format_unknown",
    "JPCOAR、xoai、junii2、oai_dc のいずれのレコードでもありません",
    "This is no record in JPCOAR, xoai, junii2 or oai_dc",
);

#[derive(Default)]
pub struct Harvested {
    pub record: Node,
    /// The names and texts that JPCOAR has no place for.
    pub leftovers: Vec<(String, String)>,
    /// The day on which the other repository took it in, if the record says.
    pub accessioned: Option<NaiveDate>,
}

/// `bytes` are a `GetRecord` answer, or the record alone.
pub fn read(bytes: &[u8]) -> Result<Harvested, Finding> {
    for name in ["metadata", RECORD.name, "junii2", "oai_dc:dc"] {
        let Some(found) = Elements::new(bytes, name).next().transpose()? else { continue };
        let mut node = found.node;
        let inner = node.children().next().map(|(inner, _)| inner.to_owned());
        let (name, node) = match inner.filter(|inner| name == "metadata" && inner != "element") {
            Some(inner) => (unprefixed(&inner).to_owned(), node.take(&inner).remove(0)),
            None => (unprefixed(name).to_owned(), node),
        };
        match name.as_str() {
            "jpcoar" => return Ok(Harvested { record: node, ..Harvested::default() }),
            "junii2" | "dc" => return Ok(finished(flat(&node, name == "dc"), None)),
            "metadata" if node.has_children() => return Ok(xoai(&node)),
            _ => {}
        }
    }
    Err(UNKNOWN_FORMAT.into())
}

fn finished(flat: FlatRecord, accessioned: Option<NaiveDate>) -> Harvested {
    let flat = flat.finish();
    Harvested { record: flat.record, leftovers: flat.leftovers, accessioned }
}

fn flat(root: &Node, is_dublin_core: bool) -> FlatRecord {
    let mut flat = FlatRecord::default();
    for (name, values) in root.children() {
        for value in values.iter().filter(|value| !value.text.is_empty()) {
            let text = value.text.as_str();
            let name = match unprefixed(name) {
                // WEKO lists each person's identifiers among the names.
                "creator" | "contributor" if is_dublin_core && is_identifier(text) => continue,
                // Repositories add the moment of deposit to the work's own date.
                "date" if is_dublin_core && day_of(text) != text => "available",
                "date" if is_dublin_core => "issued",
                name => name,
            };
            if !flat.add(name, text, value) {
                flat.leftovers.push((name.to_owned(), text.to_owned()));
            }
        }
    }
    flat
}

fn is_identifier(name: &str) -> bool {
    name.starts_with("http") || name.chars().all(|c| c.is_ascii_digit() || "-X".contains(c))
}

fn named<'a>(parent: &'a Node, name: &'a str) -> impl Iterator<Item = &'a Node> {
    parent.all_where("element", "name", name)
}

fn field<'a>(parent: &'a Node, name: &'a str) -> &'a str {
    parent.all_where("field", "name", name).next().map_or("", |field| &field.text)
}

fn xoai(root: &Node) -> Harvested {
    const NOT_METADATA: [&str; 4] = ["bundles", "others", "repository", "license"];
    let (mut flat, mut values, mut accessioned) = (FlatRecord::default(), Vec::new(), None);
    for schema in root.all("element") {
        if !NOT_METADATA.contains(&schema.attr("name").unwrap_or_default()) {
            collect(schema, Vec::new(), &mut values);
        }
    }
    for (path, text) in values {
        let [names @ .., lang] = path.as_slice() else { continue };
        let lang = lang.split('_').next().filter(|lang| !matches!(*lang, "none" | "*"));
        let attributes = Node::default().with_attr(LANG, lang.unwrap_or_default());
        let mut add = |name: &str| flat.add(name, text, &attributes);
        let is_placed = match names {
            // It names depositors, with their mail addresses.
            _ if names.contains(&"provenance") => true,
            ["dspace", ..] => true,
            ["dc", "date", "accessioned"] => {
                accessioned = day_of(text).parse().ok();
                true
            }
            ["dc" | "dcterms", "creator" | "contributor", "alternative" | "transcription"] => false,
            // Alone, these two would be the work's own title and address.
            ["dc" | "dcterms", element, "alternative"] if *element != "title" => add(element),
            ["dc" | "dcterms", element, "uri"] if *element != "identifier" => add(element),
            ["dc", "relation", "ispartofseries"] => add("ispartof"),
            ["dc", "language", _] => add("language"),
            // A qualifier only narrows its element.
            ["dc" | "dcterms", element, qualifier] => add(qualifier) || add(element),
            ["dc" | "dcterms", element] => add(element),
            _ => false,
        };
        if !is_placed {
            flat.leftovers.push((names.join("."), text.to_owned()));
        }
    }
    let bundles = named(root, "bundles").flat_map(|all| named(all, "bundle"));
    let originals = bundles.filter(|bundle| field(bundle, "name") == "ORIGINAL");
    let lists = originals.flat_map(|bundle| named(bundle, "bitstreams"));
    for file in lists.flat_map(|list| named(list, "bitstream")) {
        let address = Node::new(field(file, "url")).with_attr("label", field(file, "description"));
        flat.record.push("jpcoar:file", Node::default().with("jpcoar:URI", address));
    }
    finished(flat, accessioned)
}

/// Each value with its path: schema, element, any qualifier, and language.
fn collect<'a>(node: &'a Node, mut path: Vec<&'a str>, values: &mut Vec<(Vec<&'a str>, &'a str)>) {
    path.push(node.attr("name").unwrap_or_default());
    let texts = node.all_where("field", "name", "value").filter(|value| !value.text.is_empty());
    values.extend(texts.map(|value| (path.clone(), value.text.as_str())));
    node.all("element").iter().for_each(|inner| collect(inner, path.clone(), values));
}
