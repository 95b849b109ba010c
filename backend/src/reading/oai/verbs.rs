//! The answer to each verb.

use bunko_shared::{ItemId, Lang, Node};
use chrono::DateTime;

use super::page::{self, Found, Page};
use super::request::{self, Fault, Gap, Progress, Request, Selection, TIME_FORMAT};
use crate::platform::error::Result;
use crate::platform::xml::XmlWriter;
use crate::records::formats::{dublin_core, jpcoar, jpcoar_1};
use crate::records::items::entities::record;
use crate::records::items::ledger::{self, set_spec};
use crate::records::items::{self, Item};
use crate::site::db::Conn;
use crate::site::policy::Viewer;

const SETS_PER_PAGE: usize = 1000;

struct Format {
    prefix: &'static str,
    schema: &'static str,
    namespace: &'static str,
    write: fn(&mut XmlWriter, Node),
}

const JPCOAR_1: Format = Format {
    prefix: "jpcoar_1.0",
    schema: jpcoar_1::SCHEMA,
    namespace: jpcoar_1::NAMESPACE,
    write: jpcoar_1::write,
};

static FORMATS: &[Format] = &[
    Format {
        prefix: "jpcoar_2.0",
        schema: jpcoar::SCHEMA,
        namespace: jpcoar::NAMESPACE,
        write: jpcoar::write,
    },
    JPCOAR_1,
    Format { prefix: "jpcoar", ..JPCOAR_1 },
    Format {
        prefix: "oai_dc",
        schema: dublin_core::SCHEMA,
        namespace: dublin_core::NAMESPACE,
        write: dublin_core::write,
    },
];

pub fn datestamp(seconds: i64) -> String {
    DateTime::from_timestamp(seconds, 0).unwrap_or_default().format(TIME_FORMAT).to_string()
}

pub enum Reply {
    /// The content of the verb's element, and the items that it lists with their metadata.
    Content(XmlWriter, Vec<ItemId>),
    /// The same verb has to be asked again, with this resumption token.
    Onward(String),
}

/// Harvesters are guests, whoever is signed in. `now` is the `responseDate`.
pub async fn answer(
    conn: &Conn,
    guest: &Viewer,
    request: Request,
    now: i64,
) -> Result<Result<Reply, Fault>> {
    let mut answer = Answer { conn, guest, xml: XmlWriter::default(), harvested: Vec::new() };
    let fault = match request {
        Request::Identify => answer.identify().await?,
        Request::ListMetadataFormats { identifier } => answer.list_formats(identifier).await?,
        Request::ListSets { after } => answer.list_sets(after),
        Request::GetRecord { identifier, prefix } => {
            answer.get_record(&identifier, &prefix).await?
        }
        Request::List { with_metadata, selection } => {
            let Some(format) = format(&selection.prefix) else { return Ok(Err(unknown_format())) };
            let (after, _) = selection.after.unwrap_or_default();
            match page::find(conn, &guest.site.tree, &selection, after).await? {
                Found::Page(page) => {
                    answer.list(Some(format).filter(|_| with_metadata), selection, page).await?
                }
                Found::NotYet { read_to, found } => {
                    let gap = Some(Gap { read_to, found, began: now });
                    return Ok(Ok(Reply::Onward(request::token(&Selection { gap, ..selection }))));
                }
            }
        }
    };
    Ok(fault.map_or(Ok(Reply::Content(answer.xml, answer.harvested)), Err))
}

fn format(prefix: &str) -> Option<&'static Format> {
    FORMATS.iter().find(|format| format.prefix == prefix)
}

fn unknown_format() -> Fault {
    Fault::new("cannotDisseminateFormat", "ListMetadataFormats gives the prefixes on offer.")
}

fn no_sets() -> Fault {
    Fault::new("noSetHierarchy", "No index is open to harvesting.")
}

fn unknown_identifier() -> Fault {
    Fault::new("idDoesNotExist", "There is no record with this identifier.")
}

struct Answer<'a> {
    conn: &'a Conn,
    guest: &'a Viewer,
    xml: XmlWriter,
    harvested: Vec<ItemId>,
}

impl Answer<'_> {
    async fn identify(&mut self) -> Result<Option<Fault>> {
        let site = &self.guest.site;
        let earliest = ledger::first_datestamp(self.conn).await?;
        // The protocol demands an address even before the site has named one.
        let email = Some(site.profile.contact_email.as_str())
            .filter(|email| !email.is_empty())
            .unwrap_or("unset@example.invalid");
        for (name, text) in [
            ("repositoryName", site.profile.name.get(Lang::Ja)),
            ("baseURL", &site.config.url("/oai")),
            ("protocolVersion", "2.0"),
            ("adminEmail", email),
            ("earliestDatestamp", &datestamp(earliest)),
            ("deletedRecord", "persistent"),
            ("granularity", "YYYY-MM-DDThh:mm:ssZ"),
        ] {
            self.xml.element(name, [], text);
        }
        Ok(None)
    }

    async fn find(&self, identifier: &str) -> Result<Option<(record::Model, Item)>> {
        let named = items::selection::with_oai_identifier(identifier);
        let Some(item) = items::selection::items(self.conn, named).await?.pop() else {
            return Ok(None);
        };
        Ok(ledger::find(self.conn, item.id()).await?.map(|row| (row, item)))
    }

    async fn list_formats(&mut self, identifier: Option<String>) -> Result<Option<Fault>> {
        if let Some(identifier) = identifier
            && self.find(&identifier).await?.is_none()
        {
            return Ok(Some(unknown_identifier()));
        }
        for format in FORMATS {
            self.xml.open("metadataFormat", []);
            self.xml.element("metadataPrefix", [], format.prefix);
            self.xml.element("schema", [], format.schema);
            self.xml.element("metadataNamespace", [], format.namespace);
            self.xml.close("metadataFormat");
        }
        Ok(None)
    }

    /// Pages are cut by id, so that a move in the tree loses no set. Each is in the tree's order.
    fn list_sets(&mut self, progress: Option<Progress>) -> Option<Fault> {
        let (after, served) = progress.unwrap_or_default();
        let mut sets = self.guest.harvested_indexes();
        let mut ids: Vec<i64> =
            sets.iter().map(|index| index.id.0).filter(|id| *id > after).collect();
        ids.sort_unstable();
        let Some(&last) = ids.iter().take(SETS_PER_PAGE).next_back() else {
            let gone =
                Fault::new("badResumptionToken", "The remaining sets are no longer offered.");
            return Some(if progress.is_some() { gone } else { no_sets() });
        };
        sets.retain(|index| index.id.0 > after && index.id.0 <= last);
        for index in &sets {
            self.xml.open("set", []);
            self.xml.element("setSpec", [], &set_spec(&self.guest.site.tree, index.id));
            self.xml.element("setName", [], index.name.get(Lang::Ja));
            self.xml.close("set");
        }
        let next: Progress = (last, served.saturating_add(sets.len() as u32));
        self.write_token(progress, (ids.len() > sets.len()).then(|| request::token(&next)));
        None
    }

    /// The last of several pages has an empty token, and a list of one page has none.
    fn write_token(&mut self, progress: Option<Progress>, next: Option<String>) {
        if progress.is_some() || next.is_some() {
            let cursor = progress.map_or(0, |(_, served)| served).to_string();
            self.xml.element("resumptionToken", [("cursor", &*cursor)], &next.unwrap_or_default());
        }
    }

    async fn get_record(&mut self, identifier: &str, prefix: &str) -> Result<Option<Fault>> {
        match (self.find(identifier).await?, format(prefix)) {
            (None, _) => Ok(Some(unknown_identifier())),
            (_, None) => Ok(Some(unknown_format())),
            (Some((row, item)), format) => self.write_record(&row, &item, format).map(|()| None),
        }
    }

    /// With no format, the headers alone.
    async fn list(
        &mut self,
        format: Option<&Format>,
        selection: Selection,
        Page { records: rows, has_more }: Page,
    ) -> Result<Option<Fault>> {
        let (_, served) = selection.after.unwrap_or_default();
        if rows.is_empty() && selection.set.is_some() && self.guest.harvested_indexes().is_empty() {
            return Ok(Some(no_sets()));
        }
        if rows.is_empty() {
            return Ok(Some(Fault::new("noRecordsMatch", "No record matches.")));
        }
        let ids: Vec<ItemId> = rows.iter().map(|row| ItemId(row.item_id)).collect();
        for (row, item) in rows.iter().zip(items::store::many(self.conn, &ids).await?) {
            self.write_record(row, &item, format)?;
        }
        let progress = selection.after;
        let after = ids.last().map(|id| (id.0, served.saturating_add(ids.len() as u32)));
        self.write_token(
            progress,
            has_more.then(|| request::token(&Selection { after, gap: None, ..selection })),
        );
        if format.is_some() {
            self.harvested = ids;
        }
        Ok(None)
    }

    /// With no format, the header alone.
    fn write_record(
        &mut self,
        row: &record::Model,
        item: &Item,
        format: Option<&Format>,
    ) -> Result<()> {
        // The item is read after its row, and may have been hidden in between.
        let is_deleted = row.deleted || !self.guest.is_released(&item.filing);
        if format.is_some() {
            self.xml.open("record", []);
        }
        self.xml.open("header", is_deleted.then_some(("status", "deleted")));
        self.xml.element("identifier", [], &item.oai_identifier);
        self.xml.element("datestamp", [], &datestamp(row.datestamp));
        for set in row.sets.split_whitespace() {
            self.xml.element("setSpec", [], set);
        }
        self.xml.close("header");
        if let Some(format) = format {
            if !is_deleted {
                self.xml.open("metadata", []);
                (format.write)(&mut self.xml, item.record(&self.guest.site, self.guest.today)?);
                self.xml.close("metadata");
            }
            self.xml.close("record");
        }
        Ok(())
    }
}
