//! Settles what a row with no id is: loaded before, a correction of an item, or a new work.

use std::collections::HashMap;

use bunko_shared::bulk::ImportOptions;
use bunko_shared::doi;
use sha2::{Digest, Sha256};

use super::doubts::Doubts;
use super::likeness::{Likeness, Mark, file_mark};
use super::recognition::{Among, Recogniser, Rows};
use super::row_keys;
use crate::exchange::import::applying::holds::Hold;
use crate::exchange::import::applying::placement::Placement;
use crate::exchange::import::applying::row_item::ItemRow;
use crate::exchange::import::sources::members::is_pdf;
use crate::exchange::import::steps::entry::Entry;
use crate::platform::error::Result;
use crate::site::db::{Db, fingerprint};
use crate::site::policy::Actor;
use crate::site::snapshot::Site;

/// How often each row has come.
#[derive(Default)]
pub struct Keys(HashMap<[u8; 32], u32>);

impl Keys {
    /// A checksum of what the row says, and its place among its twins.
    pub fn next(&mut self, entry: &Entry) -> Result<String> {
        let checksum: [u8; 32] = Sha256::digest(serde_json::to_vec(entry)?).into();
        let occurrence = self.0.entry(checksum).or_default();
        *occurrence += 1;
        Ok(format!("{}{}:{occurrence}", row_keys::ROW, hex::encode(checksum)))
    }
}

/// For a row that has not been loaded as it is.
pub struct Search {
    number: usize,
    marks: Vec<Mark>,
    among: Vec<Among>,
    place: i64,
    pub needs_all_rows: bool,
}

pub struct NewRows<'a> {
    db: &'a Db,
    options: &'a ImportOptions,
    recogniser: Recogniser,
    keys: Keys,
    /// The row that first had each PDF.
    pdfs: HashMap<Mark, usize>,
    pub all: Option<Rows>,
}

fn gets_a_doi(entry: &Entry) -> bool {
    entry.agency.is_some() && doi::bare(&entry.doi).is_none()
}

impl<'a> NewRows<'a> {
    pub async fn new(db: &'a Db, actor: &Actor, options: &'a ImportOptions) -> Result<Self> {
        let now = db.preview().await?;
        let recogniser = Recogniser::new(now.viewer(actor), now.revision - 1);
        Ok(Self { db, options, recogniser, keys: Keys::default(), pdfs: HashMap::new(), all: None })
    }

    fn is_final(&self, entry: &Entry) -> bool {
        self.options.issue.is_some() || gets_a_doi(entry)
    }

    pub async fn begin(
        &mut self,
        site: &Site,
        placement: &Placement,
        number: usize,
        row: &mut ItemRow,
    ) -> Result<Option<Search>> {
        let (entry, conn) = (&row.entry, self.db.read());
        let place = placement.checksum(&entry.indexes)?;
        let remarks =
            Vec::from_iter(entry.unmapped.iter().map(|value| (&value.label, &value.text)));
        (row.key, row.margin) = (self.keys.next(entry)?, fingerprint(&(place, remarks))?);
        if let Some(item) = row_keys::find(conn, std::slice::from_ref(&row.key)).await? {
            self.recogniser.taken.insert(item.id());
            return Ok(None);
        }
        let mut among =
            Vec::from_iter(placement.known(site, &entry.indexes).into_iter().map(Among::Index));
        let files = Vec::from_iter(row.blobs.iter().map(|blob| row_keys::file_key(&blob.sha256)));
        among.extend(row_keys::find(conn, &files).await?.map(|item| Among::Elsewhere(item.id())));
        let mut marks = row.marks(site)?;
        // Only within one issue does a page say which article it is.
        marks.retain(|mark| mark.0 != Likeness::Page || self.options.issue.is_some());
        let needs_all_rows =
            self.recogniser.has_any(self.db, &among, &marks).await? || self.is_final(entry);
        Ok(Some(Search { number, marks, among, place, needs_all_rows }))
    }

    pub async fn finish(&mut self, site: &Site, search: Search, row: &mut ItemRow) -> Result<()> {
        let Search { number, marks, among, place, .. } = search;
        let doubts = Doubts {
            answers: &self.options.answers,
            row: number,
            is_final: self.is_final(&row.entry),
        };
        if !self.options.migrate {
            let item_type = row.item_type.of(site)?;
            let (heading, pointer) = (row.heading(site)?, item_type.pointer_for("jpcoar:pageEnd"));
            doubts.about_pages(&heading, pointer, &mut row.entry);
            self.doubt_shared_files(&doubts, row)?;
        }
        let Some(all) = &self.all else { return Ok(()) };
        if let Some(found) = self.recogniser.best(self.db, &among, &marks, all).await? {
            let answer = doubts.about_match(site, &found, &mut row.entry.findings);
            if answer != Some(false) {
                self.recogniser.taken.insert(found.item.id());
                row.recognised = answer.map(|_| found.item.id());
                return Ok(());
            }
        }
        // A migration's ids are the old site's to give.
        if gets_a_doi(&row.entry) && !self.options.migrate && !marks.is_empty() {
            let id = self.recogniser.held_id(self.db, place, &marks, all).await?;
            row.hold = Some(Hold { id, place, marks, is_saved: false });
        }
        Ok(())
    }

    fn doubt_shared_files(&mut self, doubts: &Doubts<'_>, row: &mut ItemRow) -> Result<()> {
        let Entry { files, findings, .. } = &mut row.entry;
        for wanted in files.iter().flatten().filter(|wanted| is_pdf(&wanted.file.name)) {
            if row.blobs.iter().any(|blob| blob.sha256 == wanted.file.sha256 && blob.size > 0) {
                let mark = file_mark(&wanted.file.sha256)?;
                let first = *self.pdfs.entry(mark).or_insert(doubts.row);
                let ahead = self.all.iter().flat_map(|all| all.marks.get(&mark)).flatten().copied();
                if let Some(other) = [first].into_iter().chain(ahead).find(|row| *row != doubts.row)
                {
                    doubts.about_shared(wanted, other, findings);
                }
            }
        }
        Ok(())
    }
}
