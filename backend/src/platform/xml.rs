//! Writes XML that is well-formed whatever the text holds.

use std::borrow::Cow;

use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesEnd, BytesPI, BytesStart, BytesText, Event};

pub const XSI: (&str, &str) = ("xmlns:xsi", "http://www.w3.org/2001/XMLSchema-instance");

#[derive(Default)]
pub struct XmlWriter(Vec<u8>);

/// Without the characters that XML 1.0 cannot carry even when escaped.
fn carried(text: &str) -> Cow<'_, str> {
    let is_banned = |c| !matches!(c, '\t' | '\n' | '\r' | ' '..='\u{FFFD}' | '\u{10000}'..);
    if text.contains(is_banned) { text.replace(is_banned, "").into() } else { text.into() }
}

impl XmlWriter {
    pub fn document() -> Self {
        let mut xml = Self::default();
        xml.write(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)));
        xml.text("\n");
        xml
    }

    fn write(&mut self, event: Event<'_>) {
        Writer::new(&mut self.0).write_event(event).expect("memory takes every write");
    }

    pub fn open<'a>(
        &mut self,
        name: &str,
        attributes: impl IntoIterator<Item = (&'a str, &'a str)>,
    ) {
        let mut tag = BytesStart::new(name);
        for (name, value) in attributes {
            tag.push_attribute((name, &*carried(value)));
        }
        self.write(Event::Start(tag));
    }

    /// `content` is the program's own text, never a user's.
    pub fn instruction(&mut self, content: &str) {
        self.write(Event::PI(BytesPI::new(content)));
        self.text("\n");
    }

    pub fn close(&mut self, name: &str) {
        self.write(Event::End(BytesEnd::new(name)));
    }

    pub fn text(&mut self, text: &str) {
        self.write(Event::Text(BytesText::new(&carried(text))));
    }

    pub fn element<'a>(
        &mut self,
        name: &str,
        attributes: impl IntoIterator<Item = (&'a str, &'a str)>,
        text: &str,
    ) {
        self.open(name, attributes);
        self.text(text);
        self.close(name);
    }

    pub fn append(&mut self, other: &Self) {
        self.0.extend(&other.0);
    }

    pub fn finish(self) -> String {
        String::from_utf8(self.0).expect("only text was written")
    }
}
