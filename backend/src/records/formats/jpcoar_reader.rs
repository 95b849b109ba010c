//! Reads JPCOAR XML without judging it: validation comes later, and names fields.

use std::io::{self, BufRead, BufReader, Read};

use bunko_shared::catalog::{NAMESPACES, RECORD};
use bunko_shared::{Finding, Message, Node};
use quick_xml::encoding::DecodingReader;
use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::{BytesRef, BytesStart, Event};
use quick_xml::name::{NamespaceResolver, QName, ResolveResult};
use quick_xml::{NsReader, XmlVersion};

/// JPCOAR nests 5 deep, and an OAI-PMH answer adds 4.
const MAX_DEPTH: usize = 32;
/// A paper with 5,000 authors and their affiliations fits.
const MAX_RECORD_MB: usize = 4;
const JPCOAR_NAMESPACES: &str = "https://github.com/JPCOAR/schema/blob/master/";

const MALFORMED: Message = Message::new(
    "malformed_xml",
    "{line} 行目の XML が正しくありません: {reason}",
    "The XML is malformed at line {line}: {reason}",
);
const BAD_BYTES: Message = Message::new(
    "bad_encoding",
    "{line} 行目以降に {encoding} として読めないバイトがあります。XML 宣言の encoding を確かめるか、UTF-8 で保存し直してください",
    "From line {line} on there are bytes that are not {encoding}. Check the encoding in the XML declaration, or save the file again as UTF-8",
);
const TOO_LARGE: Message = Message::new(
    "record_too_large",
    "{line} 行目から始まるレコードが、1件の上限 ({limit} MB) を超えています",
    "The record that starts at line {line} is over the limit of {limit} MB for one record",
);
pub const NO_RECORD: Message = Message::new(
    "no_jpcoar_record",
    "JPCOAR のレコード (jpcoar:jpcoar 要素) がありません",
    "There is no JPCOAR record (a jpcoar:jpcoar element) in it",
);

/// Every record in a document that is in memory already.
pub fn read(bytes: &[u8]) -> Result<Vec<Node>, Finding> {
    let found = Elements::new(bytes, RECORD.name);
    let records: Vec<Node> = found.map(|found| Ok(found?.node)).collect::<Result<_, Finding>>()?;
    if records.is_empty() { Err(NO_RECORD.into()) } else { Ok(records) }
}

#[derive(Clone)]
pub struct Element {
    pub node: Node,
    /// In the document, as UTF-8.
    pub bytes: usize,
    /// The last processing instruction between the element before it and its own end.
    pub instruction: String,
}

/// The elements of one name, at any depth, read one at a time. Nothing else is kept, so a saved
/// OAI-PMH answer of any length takes the memory of one record.
pub struct Elements<R> {
    reader: NsReader<Metered<R>>,
    wanted: &'static str,
    open: Vec<(String, Node)>,
    has_failed: bool,
}

impl<R: Read> Elements<R> {
    pub fn new(source: R, wanted: &'static str) -> Self {
        let text = DecodingReader::new(BufReader::new(source));
        let mut reader =
            NsReader::from_reader(Metered { text, line: 1, bytes: 0, is_broken: false });
        reader.config_mut().expand_empty_elements = true;
        Self { reader, wanted, open: Vec::new(), has_failed: false }
    }
}

impl<R: Read> Iterator for Elements<R> {
    type Item = Result<Element, Finding>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.has_failed {
            return None;
        }
        let mut first_line = 1;
        let parsed = self.parse(&mut first_line);
        let text = self.reader.get_mut();
        let found = match parsed {
            Err(_) if text.is_broken => {
                Err(BAD_BYTES.with("line", text.line).with("encoding", text.text.encoding().name()))
            }
            Err(_) if text.is_spent() => {
                Err(TOO_LARGE.with("line", first_line).with("limit", MAX_RECORD_MB))
            }
            parsed => {
                parsed.map_err(|reason| MALFORMED.with("line", text.line).with("reason", reason))
            }
        };
        self.has_failed = found.is_err();
        found.transpose()
    }
}

impl<R: Read> Elements<R> {
    fn parse(&mut self, first_line: &mut usize) -> Result<Option<Element>, String> {
        let Self { reader, open, wanted, .. } = self;
        let (mut buffer, mut instruction) = (Vec::new(), String::new());
        loop {
            let is_within = open.iter().any(|(name, _)| name == wanted);
            if !is_within {
                let text = reader.get_mut();
                (text.bytes, *first_line) = (0, text.line);
            }
            buffer.clear();
            let is_first = reader.buffer_position() == 0;
            let text = match reader.read_event_into(&mut buffer).map_err(|e| e.to_string())? {
                Event::Start(_) if open.len() == MAX_DEPTH => {
                    return Err(format!("elements nest deeper than {MAX_DEPTH}"));
                }
                Event::Start(start) => {
                    open.push(start_node(reader.resolver(), &start)?);
                    continue;
                }
                Event::End(_) => {
                    let (name, mut node) = open.pop().ok_or("an end tag has no start")?;
                    node.text = node.text.trim().to_owned();
                    if name == *wanted {
                        return Ok(Some(Element {
                            node,
                            bytes: reader.get_mut().bytes,
                            instruction,
                        }));
                    }
                    if let Some((_, parent)) = open.last_mut().filter(|_| is_within) {
                        parent.push(&name, node);
                    }
                    continue;
                }
                // The decoder can change only at the first `>`.
                Event::Decl(declaration) if is_first && !declaration.contains('>') => {
                    if let Some(encoding) = declaration.encoder() {
                        reader.get_mut().text.set_encoding(encoding);
                    }
                    continue;
                }
                Event::PI(found) => {
                    instruction = found.into_inner().into_owned();
                    continue;
                }
                Event::Text(text) => text.xml10_content().into_owned(),
                Event::CData(text) => text.xml10_content().into_owned(),
                Event::GeneralRef(reference) => resolve(&reference)?,
                Event::Eof => {
                    let unclosed = |(name, _)| Err(format!("the file ends inside <{name}>"));
                    return open.pop().map_or(Ok(None), unclosed);
                }
                _ => continue,
            };
            if let Some((_, node)) = open.last_mut().filter(|_| is_within) {
                node.text.push_str(&text);
            }
        }
    }
}

/// Counts what the parser takes, and gives it no more than one record may have.
struct Metered<R> {
    text: DecodingReader<BufReader<R>>,
    line: usize,
    /// Since the record began.
    bytes: usize,
    /// Whether it has met bytes that are not in the document's encoding.
    is_broken: bool,
}

impl<R> Metered<R> {
    fn is_spent(&self) -> bool {
        self.bytes > MAX_RECORD_MB << 20
    }
}

impl<R: Read> Read for Metered<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let size = self.fill_buf()?.read(buffer)?;
        self.consume(size);
        Ok(size)
    }
}

impl<R: Read> BufRead for Metered<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.is_spent() {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        let is_broken = &mut self.is_broken;
        self.text
            .fill_buf()
            .inspect_err(|error| *is_broken = error.kind() == io::ErrorKind::InvalidData)
    }

    fn consume(&mut self, size: usize) {
        if size > 0 {
            let taken = self.text.fill_buf().unwrap_or_default().iter().take(size);
            self.line += taken.filter(|byte| **byte == b'\n').count();
        }
        self.bytes += size;
        self.text.consume(size);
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

fn start_node(names: &NamespaceResolver, start: &BytesStart<'_>) -> Result<(String, Node), String> {
    let mut node = Node::default();
    for attribute in start.attributes() {
        let attribute = attribute.map_err(|error| error.to_string())?;
        let name = catalog_name(attribute.key, names.resolve_attribute(attribute.key).0);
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
    Ok((catalog_name(start.name(), names.resolve_element(start.name()).0), node))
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
