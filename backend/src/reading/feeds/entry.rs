//! An item as a feed describes it.

use bunko_shared::display::{self, Order};
use bunko_shared::{Lang, Node, paths};
use chrono::{DateTime, Utc};

use crate::platform::error::Result;
use crate::records::items::Item;
use crate::site::policy::{Viewer, Visible};

pub struct Entry {
    pub url: String,
    pub permalink: String,
    /// Its JPCOAR record over OAI-PMH.
    pub record_url: String,
    pub title: String,
    pub creators: Vec<String>,
    pub summary: String,
    pub updated_at: DateTime<Utc>,
    /// `dc:` and `prism:` elements.
    pub details: Vec<(&'static str, String)>,
    pub record: Node,
}

impl Entry {
    pub fn of(guest: &Viewer, item: &Visible<Item>, lang: Lang) -> Result<Self> {
        let site = &guest.site;
        let record = item.record(site, guest.today)?;
        let chosen = |element: &str| {
            display::choose(record.all(element), lang, Order::List).map(|node| node.text.as_str())
        };
        let mut sources = record.all("jpcoar:sourceIdentifier").iter();
        let issn = sources
            .find(|node| node.attr("identifierType").is_some_and(|kind| kind.ends_with("ISSN")));
        let details = [
            ("dc:publisher", chosen("dc:publisher")),
            ("prism:publicationName", chosen("jpcoar:sourceTitle")),
            ("prism:issn", issn.map(|node| node.text.as_str())),
            ("prism:volume", record.text_of("jpcoar:volume")),
            ("prism:number", record.text_of("jpcoar:issue")),
            ("prism:startingPage", record.text_of("jpcoar:pageStart")),
            ("prism:endingPage", record.text_of("jpcoar:pageEnd")),
            ("prism:publicationDate", display::issued(&record)),
        ];
        let names = record
            .all("jpcoar:creator")
            .iter()
            .filter_map(|person| display::person_name(person, lang, Order::List));
        let identifier = paths::encode(&item.oai_identifier);
        Ok(Self {
            url: item.url(site),
            permalink: item.permalink(site),
            record_url: site.config.url(&format!(
                "/oai?verb=GetRecord&metadataPrefix=jpcoar_2.0&identifier={identifier}"
            )),
            title: chosen("dc:title").unwrap_or_default().to_owned(),
            creators: names.map(|name| name.text).collect(),
            summary: display::abstracts(&record, lang).into_iter().next().unwrap_or_default().text,
            updated_at: item.updated_at,
            details: details
                .into_iter()
                .filter_map(|(name, text)| Some((name, text?.to_owned())))
                .collect(),
            record,
        })
    }
}
