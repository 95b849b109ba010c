//! Writes XML that is well-formed whatever the text holds.

use quick_xml::escape::escape;

pub const DECLARATION: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n";
pub const XSI: (&str, &str) = ("xmlns:xsi", "http://www.w3.org/2001/XMLSchema-instance");

#[derive(Default)]
pub struct XmlWriter(String);

/// XML 1.0 cannot carry the others even when escaped.
pub fn is_xml_char(c: char) -> bool {
    matches!(c, '\t' | '\n' | '\r' | ' '..='\u{FFFD}' | '\u{10000}'..)
}

impl XmlWriter {
    pub fn document() -> Self {
        Self(DECLARATION.to_owned())
    }

    pub fn open<'a>(
        &mut self,
        name: &str,
        attributes: impl IntoIterator<Item = (&'a str, &'a str)>,
    ) {
        self.0.extend(["<", name]);
        for (name, value) in attributes {
            self.0.extend([" ", name, "=\""]);
            self.text(value);
            self.0.push('"');
        }
        self.0.push('>');
    }

    /// `content` is the program's own text, never a user's.
    pub fn instruction(&mut self, content: &str) {
        self.0.extend(["<?", content, "?>\n"]);
    }

    pub fn close(&mut self, name: &str) {
        self.0.extend(["</", name, ">"]);
    }

    pub fn text(&mut self, text: &str) {
        for part in text.split(|c| !is_xml_char(c)) {
            self.0.push_str(&escape(part));
        }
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
        self.0.push_str(&other.0);
    }

    pub fn finish(self) -> String {
        self.0
    }
}
