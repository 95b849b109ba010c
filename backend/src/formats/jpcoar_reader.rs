//! Reads JPCOAR XML without judging it: validation comes later, and names fields.

use bunko_shared::catalog::{NAMESPACES, RECORD};
use bunko_shared::{Finding, Message, Node};
use encoding_rs::Encoding;
use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::{BytesRef, BytesStart, Event};
use quick_xml::name::{QName, ResolveResult};
use quick_xml::{NsReader, XmlVersion};

use super::text_encoding;

/// JPCOAR nests 5 deep, and an OAI-PMH answer adds 4.
const MAX_DEPTH: usize = 32;
const JPCOAR_NAMESPACES: &str = "https://github.com/JPCOAR/schema/blob/master/";

const MALFORMED: Message = Message::new(
    "malformed_xml",
    "{line} 行目の XML が正しくありません: {reason}",
    "The XML is malformed at line {line}: {reason}",
);
const NO_RECORD: Message = Message::new(
    "no_jpcoar_record",
    "JPCOAR のレコード (jpcoar:jpcoar 要素) がありません",
    "There is no JPCOAR record (a jpcoar:jpcoar element) in it",
);

/// Every record in the document, which may also be a saved OAI-PMH answer.
pub fn read(bytes: &[u8]) -> Result<Vec<Node>, Finding> {
    let records = elements(bytes, RECORD.name)?;
    if records.is_empty() { Err(NO_RECORD.into()) } else { Ok(records) }
}

/// Every element of that name, at any depth.
pub fn elements(bytes: &[u8], name: &str) -> Result<Vec<Node>, Finding> {
    let text = text_encoding::decode(bytes, declared_encoding(bytes))?;
    let mut reader = NsReader::from_str(&text);
    reader.config_mut().expand_empty_elements = true;
    parse(&mut reader, name).map_err(|reason| {
        let line = text
            .bytes()
            .take(reader.buffer_position() as usize)
            .filter(|byte| *byte == b'\n')
            .count()
            + 1;
        MALFORMED.with("line", line).with("reason", reason)
    })
}

fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(100)]);
    Encoding::for_label(head.split_once("encoding")?.1.split(['"', '\'']).nth(1)?.as_bytes())
}

fn parse(reader: &mut NsReader<&[u8]>, wanted: &str) -> Result<Vec<Node>, String> {
    let mut records = Vec::new();
    let mut open: Vec<(String, Node)> = Vec::new();
    loop {
        let text = match reader.read_event().map_err(|error| error.to_string())? {
            Event::Start(_) if open.len() == MAX_DEPTH => {
                return Err(format!("elements nest deeper than {MAX_DEPTH}"));
            }
            Event::Start(start) => {
                open.push(start_node(reader, &start)?);
                continue;
            }
            Event::End(_) => {
                let (name, mut node) = open.pop().ok_or("an end tag has no start")?;
                node.text = node.text.trim().to_owned();
                match open.last_mut() {
                    _ if name == wanted => records.push(node),
                    Some((_, parent)) => parent.push(&name, node),
                    None => {}
                }
                continue;
            }
            Event::Text(text) => text.xml10_content().into_owned(),
            Event::CData(text) => text.xml10_content().into_owned(),
            Event::GeneralRef(reference) => resolve(&reference)?,
            Event::Eof => {
                return open.pop().map_or(Ok(records), |(name, _)| {
                    Err(format!("the file ends inside <{name}>"))
                });
            }
            _ => continue,
        };
        if let Some((_, node)) = open.last_mut() {
            node.text.push_str(&text);
        }
    }
}

/// Entities that a document declares are never expanded or fetched.
fn resolve(reference: &BytesRef<'_>) -> Result<String, String> {
    if let Some(character) = reference.resolve_char_ref().map_err(|error| error.to_string())? {
        return Ok(character.into());
    }
    let name = reference.xml10_content();
    resolve_predefined_entity(&name)
        .map(str::to_owned)
        .ok_or_else(|| format!("the entity &{name}; is not one of XML's own"))
}

fn start_node(reader: &NsReader<&[u8]>, start: &BytesStart<'_>) -> Result<(String, Node), String> {
    let mut node = Node::default();
    for attribute in start.attributes() {
        let attribute = attribute.map_err(|error| error.to_string())?;
        let name =
            catalog_name(attribute.key, reader.resolver().resolve_attribute(attribute.key).0);
        if !name.starts_with("xmlns") && !name.starts_with("xsi:") {
            node.set_attr(
                &name,
                attribute
                    .normalized_value(XmlVersion::Explicit1_0)
                    .map_err(|error| error.to_string())?
                    .trim(),
            );
        }
    }
    Ok((catalog_name(start.name(), reader.resolver().resolve_element(start.name()).0), node))
}

/// The name with the catalog's prefix, whichever one the document uses.
fn catalog_name(name: QName<'_>, namespace: ResolveResult<'_>) -> String {
    let prefix = match namespace {
        ResolveResult::Bound(uri) if uri.0.starts_with(JPCOAR_NAMESPACES) => Some("jpcoar"),
        ResolveResult::Bound(uri) => {
            NAMESPACES.iter().find(|(_, known)| *known == uri.0).map(|(prefix, _)| *prefix)
        }
        _ => None,
    };
    prefix.map_or_else(
        || name.0.to_owned(),
        |prefix| format!("{prefix}:{}", name.0.rsplit(':').next().unwrap_or_default()),
    )
}
