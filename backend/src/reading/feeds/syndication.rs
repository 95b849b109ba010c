//! A list of entries as RSS 1.0, Atom or JPCOAR records.

use chrono::{DateTime, SecondsFormat, Utc};
use quick_xml::escape::partial_escape;

use super::entry::Entry;
use crate::platform::xml::XmlWriter;
use crate::records::formats::jpcoar;
use crate::site::http::Paging;

pub const OPENSEARCH: &str = "http://a9.com/-/spec/opensearch/1.1/";
const RDF: (&str, &str) = ("xmlns:rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#");
const COMMON: [(&str, &str); 3] = [
    ("xmlns:dc", "http://purl.org/dc/elements/1.1/"),
    ("xmlns:prism", "http://prismstandard.org/namespaces/basic/2.0/"),
    ("xmlns:opensearch", OPENSEARCH),
];

pub struct Feed {
    /// Its own address.
    pub url: String,
    /// The page that shows the same items.
    pub page_url: String,
    pub title: String,
    pub description: String,
    pub now: DateTime<Utc>,
    pub total: u64,
    pub paging: Paging,
    pub entries: Vec<Entry>,
}

pub fn time(instant: DateTime<Utc>) -> String {
    instant.to_rfc3339_opts(SecondsFormat::Secs, true)
}

fn write_details(xml: &mut XmlWriter, entry: &Entry) {
    entry.creators.iter().for_each(|name| xml.element("dc:creator", [], name));
    entry.details.iter().for_each(|(name, text)| xml.element(name, [], text));
}

impl Feed {
    fn write_counts(&self, xml: &mut XmlWriter) {
        xml.element("opensearch:totalResults", [], &self.total.to_string());
        xml.element("opensearch:startIndex", [], &(self.paging.offset() + 1).to_string());
        xml.element("opensearch:itemsPerPage", [], &self.paging.size().to_string());
    }

    pub fn rss(self) -> String {
        let mut xml = XmlWriter::document();
        let own = [
            ("xmlns", "http://purl.org/rss/1.0/"),
            ("xmlns:rdfs", "http://www.w3.org/2000/01/rdf-schema#"),
            RDF,
        ];
        xml.open("rdf:RDF", own.into_iter().chain(COMMON));
        xml.open("channel", [("rdf:about", &*self.url)]);
        xml.element("title", [], &self.title);
        xml.element("link", [], &self.page_url);
        // Feed readers take a description as HTML.
        xml.element("description", [], &partial_escape(&self.description));
        xml.element("dc:date", [], &time(self.now));
        self.write_counts(&mut xml);
        xml.open("items", []);
        xml.open("rdf:Seq", []);
        self.entries
            .iter()
            .for_each(|entry| xml.element("rdf:li", [("rdf:resource", &*entry.url)], ""));
        ["rdf:Seq", "items", "channel"].into_iter().for_each(|name| xml.close(name));
        for entry in &self.entries {
            xml.open("item", [("rdf:about", &*entry.url)]);
            xml.element("title", [], &entry.title);
            xml.element("link", [], &entry.permalink);
            xml.element("rdfs:seeAlso", [("rdf:resource", &*entry.record_url)], "");
            write_details(&mut xml, entry);
            xml.element("description", [], &partial_escape(&entry.summary));
            xml.element("dc:date", [], &time(entry.updated_at));
            xml.close("item");
        }
        xml.close("rdf:RDF");
        xml.finish()
    }

    pub fn atom(self) -> String {
        let mut xml = XmlWriter::document();
        xml.open("feed", [("xmlns", "http://www.w3.org/2005/Atom")].into_iter().chain(COMMON));
        xml.element("id", [], &self.url);
        xml.element("title", [], &self.title);
        xml.element("link", [("rel", "self"), ("href", &*self.url)], "");
        xml.element("link", [("href", &*self.page_url)], "");
        xml.element("updated", [], &time(self.now));
        let write_author = |xml: &mut XmlWriter, name: &str| {
            xml.open("author", []);
            xml.element("name", [], name);
            xml.close("author");
        };
        write_author(&mut xml, &self.title);
        self.write_counts(&mut xml);
        for entry in &self.entries {
            xml.open("entry", []);
            xml.element("id", [], &entry.url);
            xml.element("title", [], &entry.title);
            xml.element("link", [("href", &*entry.permalink)], "");
            xml.element(
                "link",
                [("rel", "related"), ("type", "text/xml"), ("href", &*entry.record_url)],
                "",
            );
            xml.element("updated", [], &time(entry.updated_at));
            entry.creators.iter().for_each(|name| write_author(&mut xml, name));
            write_details(&mut xml, entry);
            xml.element("summary", [], &entry.summary);
            xml.close("entry");
        }
        xml.close("feed");
        xml.finish()
    }

    pub fn jpcoar(self) -> String {
        let mut xml = XmlWriter::document();
        xml.open("rdf:RDF", [RDF].into_iter().chain(COMMON));
        xml.open("header", []);
        self.write_counts(&mut xml);
        xml.close("header");
        xml.open("items", []);
        for entry in self.entries {
            xml.open("rdf:Description", [("rdf:about", &*entry.url)]);
            jpcoar::write(&mut xml, entry.record);
            xml.close("rdf:Description");
        }
        xml.close("items");
        xml.close("rdf:RDF");
        xml.finish()
    }
}
