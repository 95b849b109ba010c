//! Reads XML as repositories send it.

use std::sync::LazyLock;

use quick_xml::events::Event;
use regex::Regex;
use roxmltree::{Document, Node};

/// The parser takes stack for each level.
const DEEPEST: usize = 64;

/// As UTF-8, without its declaration and the control characters that would spoil a whole page.
pub fn decoded(bytes: &[u8]) -> String {
    static ENCODING: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r#"\A\s*<\?xml[^>]*encoding=["']([\w-]+)"#).expect("the pattern is valid")
    });
    static UNWANTED: LazyLock<Regex> = LazyLock::new(|| {
        let references = "&#(?:0*(?:[0-8]|1[124-9]|2[0-9]|3[01])|x0*(?i:[0-8bcef]|1[0-9a-f]));";
        Regex::new(&format!(r"[\x00-\x08\x0B\x0C\x0E-\x1F]|{references}"))
            .expect("the pattern is valid")
    });
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(200)]);
    let declared = ENCODING.captures(&start);
    let encoding = declared.and_then(|it| encoding_rs::Encoding::for_label(it[1].as_bytes()));
    let text = encoding.unwrap_or(encoding_rs::UTF_8).output_encoding().decode(bytes).0;
    let text = text.trim_start();
    let declaration = text.strip_prefix("<?xml ").and_then(|rest| rest.split_once("?>"));
    UNWANTED.replace_all(declaration.map_or(text, |(_, rest)| rest), "").into_owned()
}

pub fn parse(text: &str) -> Option<Document<'_>> {
    let (mut reader, mut depth) = (quick_xml::Reader::from_str(text), 0);
    while depth <= DEEPEST {
        match reader.read_event().ok()? {
            Event::Start(_) => depth += 1,
            Event::End(_) => depth = depth.saturating_sub(1),
            Event::Eof => return Document::parse(text).ok(),
            _ => {}
        }
    }
    None
}

/// By local name, since sites disagree about namespaces.
pub fn children<'a, 'i>(
    node: Node<'a, 'i>,
    name: &'static str,
) -> impl Iterator<Item = Node<'a, 'i>> {
    node.children().filter(move |child| child.tag_name().name() == name)
}

pub fn child<'a, 'i>(node: Node<'a, 'i>, name: &'static str) -> Option<Node<'a, 'i>> {
    children(node, name).next()
}

/// Trimmed, and never empty.
pub fn text(node: Node<'_, '_>) -> Option<String> {
    node.text().map(str::trim).filter(|text| !text.is_empty()).map(str::to_owned)
}

pub fn texts(node: Node<'_, '_>, name: &'static str) -> Vec<String> {
    children(node, name).filter_map(text).collect()
}

pub fn text_of(node: Node<'_, '_>, name: &'static str) -> Option<String> {
    children(node, name).find_map(text)
}
