//! A pulled item, with its earlier versions, as entries that the importer takes like any row.

use std::collections::HashMap;
use std::rc::Rc;

use bunko_shared::bulk::ImportOptions;
use bunko_shared::files::ItemFile;
use bunko_shared::{Finding, ItemId, Message};
use chrono::NaiveDate;
use serde_json::Value;

use super::item_types::TypeTable;
use super::{files, record};
use crate::exchange::import::applying::xml_record;
use crate::exchange::import::sources::package::folded;
use crate::exchange::import::sources::pulled::stored_item::{self, text};
use crate::exchange::import::sources::pulled::{Pulled, type_of};
use crate::exchange::import::steps::entry::{Entry, FileEntry, IndexReference};
use crate::exchange::import::steps::weko::row::Layout;
use crate::exchange::moving_in::folder::{File, Item};
use crate::platform::storage::Blob;
use crate::platform::table::unreadable;

pub const ITEM_CLOSED_IN_DOUBT: Message = Message::new(
    "item_closed_in_doubt",
    "公開の設定ですが、元のサイトではゲストに表示されなかったため、非公開にします",
    "It is set to be public, but the old site did not show it to guests, so it is private",
);
pub const RECORD_NOT_PULLED: Message = Message::new(
    "record_not_pulled",
    "元のサイトの一覧にある {name} のレコードを取得できなかったため、移行しません。もう一度取得してください",
    "The old site lists {name}, but its record could not be had, so it is left out. Pull again",
);
pub const VERSION_NOT_MOVED: Message = Message::new(
    "version_not_moved",
    "バージョン {number} は移行できません: {cause}",
    "Version {number} is left out: {cause}",
);

pub struct PulledItem {
    /// What finds it here again, whichever id it got.
    pub oai_identifier: String,
    pub is_shown: bool,
    /// Oldest first.
    pub earlier: Vec<Save>,
    pub latest: Save,
    /// The versions that an earlier import may have made, and that the old site does not have.
    pub deleted: Vec<i32>,
    /// Its views and downloads.
    pub usage: Option<(u64, u64)>,
    /// The checksums of the PDFs that came with a cover page.
    pub covered: Vec<String>,
    /// About how much memory it takes.
    pub bytes: usize,
}

/// One version.
#[derive(Default)]
pub struct Save {
    pub number: Option<i32>,
    pub shape: Shape,
    pub entry: Entry,
    pub blobs: Vec<Blob>,
    pub page_addresses: Vec<String>,
    /// Each with its file's name.
    pub file_addresses: Vec<(String, String)>,
}

#[derive(Default)]
pub enum Shape {
    /// Nothing is known of it but that it is not shown.
    #[default]
    Closure,
    Stored(Rc<Layout>),
    Record,
}

pub struct ItemReader<'a> {
    pub pulled: &'a Pulled,
    pub tables: HashMap<i64, TypeTable<'a>>,
    pub options: &'a ImportOptions,
    pub today: NaiveDate,
}

impl ItemReader<'_> {
    /// The item at this position in the folder. Its files are still to be loaded.
    pub fn read(&mut self, at: usize, findings: &mut Vec<Finding>) -> Result<PulledItem, Finding> {
        let (pulled, item) = (self.pulled, &self.pulled.items[at]);
        let (mut earlier, mut oai_identifier) = (Vec::new(), item.oai_id.clone());
        let mut latest = match (&item.json, &item.xml) {
            (Some(json), _) => {
                let metadata = pulled.metadata(json)?;
                let stated = Some(text(&metadata["_oai"]["id"])).filter(|id| !id.is_empty());
                oai_identifier = oai_identifier.or(stated);
                earlier = self.earlier(item, type_of(item, &metadata), findings);
                self.latest(at, &metadata, findings)?
            }
            (None, Some(xml)) => {
                let harvested = record::read(pulled, xml)?;
                let (mut entry, pairs) = record::entry(
                    pulled,
                    item,
                    harvested,
                    self.today,
                    &self.options.answers,
                    findings,
                );
                entry.public = Some(item.shown_to_guests());
                let file_addresses = files::attach(pulled, &mut entry, pairs, findings);
                Save { shape: Shape::Record, entry, file_addresses, ..Save::default() }
            }
            (None, None) if item.hidden => Save::default(),
            (None, None) => {
                let name = item.oai_id.as_ref().unwrap_or(&item.key);
                return Err(RECORD_NOT_PULLED.with("name", name).warning());
            }
        };
        let entry = &mut latest.entry;
        entry.id = item.id.filter(|id| (1..1 << 53).contains(id)).map(ItemId);
        let named = |id: &_| IndexReference { id: Some(*id), names: Vec::new() };
        if item.has_record() {
            entry.indexes = pulled.tree.filings[at].iter().map(named).collect();
            entry.handle = item.own_handle().unwrap_or_default();
            latest.page_addresses.clone_from(&item.addresses);
        }
        entry.public = Some(entry.public == Some(true) && !entry.indexes.is_empty());
        for save in &mut earlier {
            save.entry.indexes.clone_from(&entry.indexes);
            (save.entry.id, save.entry.public) = (entry.id, entry.public);
            save.entry.publish_date = entry.publish_date;
        }
        let host = pulled.root.host_str().unwrap_or_default();
        let local = item.id.map_or_else(|| item.key.clone(), |id| format!("{id:08}"));
        let downloads = item.files.iter().filter_map(|file| file.downloads);
        let downloads = downloads.reduce(u64::saturating_add);
        let all_files = item.files.iter().chain(item.versions.iter().flat_map(|own| &own.files));
        let size = |stored: &String| Some(pulled.folder.path(stored).ok()?.metadata().ok()?.len());
        let bytes = item.json.as_ref().or(item.xml.as_ref()).and_then(size).unwrap_or(0) as usize;
        // A pull that missed the versions had the item imported as version 1.
        let lacks_first = item.versions.first().is_some_and(|first| first.number > 1);
        let deleted = item.deleted_versions.iter().copied().chain(lacks_first.then_some(1));
        Ok(PulledItem {
            deleted: deleted.filter_map(|number| number.try_into().ok()).collect(),
            oai_identifier: oai_identifier.unwrap_or_else(|| format!("oai:{host}:{local}")),
            is_shown: item.shown_to_guests(),
            bytes: bytes * (earlier.len() + 1),
            earlier,
            latest,
            usage: item
                .views
                .or(downloads)
                .map(|_| (item.views.unwrap_or(0), downloads.unwrap_or(0))),
            covered: all_files
                .filter(|file| file.covered)
                .filter_map(|file| file.sha256.clone())
                .collect(),
        })
    }

    fn latest(
        &mut self,
        at: usize,
        metadata: &Value,
        findings: &mut Vec<Finding>,
    ) -> Result<Save, Finding> {
        let (pulled, item) = (self.pulled, &self.pulled.items[at]);
        let cells = pulled.cells(item, metadata, true, findings);
        let mut save = self.stored(type_of(item, metadata), cells, &item.files, findings)?;
        save.number = item.versions.last().and_then(|version| version.number.try_into().ok());
        let entry = &mut save.entry;
        let dates = [&metadata["pubdate"]["attribute_value"], &metadata["publish_date"]];
        entry.publish_date = dates.into_iter().find_map(stored_item::day);
        // Its date or its indexes may be what keeps guests away. It then opens when they do.
        let is_waiting = pulled.folder.manifest.with_token
            && (entry.publish_date > Some(self.today)
                || !pulled.tree.has_open(pulled.tree.filings[at].iter().copied()));
        let is_public = match text(&metadata["publish_status"]).as_str() {
            "" => item.shown_to_guests(),
            status => status == "0",
        };
        let is_in_doubt = is_public && !item.shown_to_guests() && !is_waiting;
        let is_told = is_in_doubt && !item.hidden;
        findings.extend(is_told.then(|| Finding::from(ITEM_CLOSED_IN_DOUBT).warning()));
        entry.public = Some(is_public && !is_in_doubt);
        // A site's mapping may take the DOI from elsewhere than the usual property.
        if entry.doi.is_empty()
            && item.doi.is_some()
            && let Some(Ok(mut harvested)) = item.xml.as_ref().map(|xml| record::read(pulled, xml))
            && let Ok(Some((agency, doi))) = xml_record::take_doi(&mut harvested.record)
        {
            (entry.agency, entry.doi) = (Some(agency), doi);
        }
        Ok(save)
    }

    fn earlier(&mut self, item: &Item, item_type: i64, findings: &mut Vec<Finding>) -> Vec<Save> {
        let mut saves = Vec::new();
        for version in &item.versions[..item.versions.len().saturating_sub(1)] {
            let Some(json) = &version.json else { continue };
            let read = self.pulled.metadata(json).and_then(|metadata| {
                let cells = self.pulled.cells(item, &metadata, false, findings);
                self.stored(item_type, cells, &version.files, findings)
            });
            match read {
                Ok(mut save) => {
                    (save.entry.agency, save.entry.doi) = (None, String::new());
                    save.page_addresses.clone_from(&version.addresses);
                    saves.push(Save { number: version.number.try_into().ok(), ..save });
                }
                Err(cause) => findings.push(not_moved(version.number, &cause)),
            }
        }
        saves
    }

    fn stored(
        &mut self,
        item_type: i64,
        cells: Vec<stored_item::Cell>,
        pulled_files: &[File],
        findings: &mut Vec<Finding>,
    ) -> Result<Save, Finding> {
        let changed = || unreadable("the folder was changed while it was being imported");
        let is_thumbnail = |file: &File| {
            cells.iter().any(|cell| cell.key.contains(".thumbnail_label") && cell.text == file.name)
        };
        let (mut thumbnails, mut left): (Vec<&File>, Vec<&File>) =
            pulled_files.iter().partition(|file| is_thumbnail(file) && file.path.is_some());
        let (layout, row) = self.tables.get_mut(&item_type).ok_or_else(changed)?.row(cells);
        let mut entry = layout.entry(&row, self.options, self.today);
        let mut pairs = Vec::new();
        for wanted in entry.files.take().unwrap_or_default() {
            let name = folded(&wanted.file.name);
            let is_it = |file: &File| !name.is_empty() && folded(file.name.trim()) == name;
            let exact = files::take(&mut left, |file| is_it(file) && file.name == wanted.file.name);
            let file = exact.or_else(|| files::take(&mut left, is_it));
            pairs.push((wanted, file.or_else(|| files::take(&mut thumbnails, is_it))));
        }
        pairs.extend(thumbnails.into_iter().map(|pulled| {
            let (name, object_type) = (pulled.name.clone(), "thumbnail".to_owned());
            let file = ItemFile { name, object_type, ..ItemFile::default() };
            (FileEntry { file, states_access: true, ..FileEntry::default() }, Some(pulled))
        }));
        let file_addresses = files::attach(self.pulled, &mut entry, pairs, findings);
        Ok(Save { shape: Shape::Stored(layout), entry, file_addresses, ..Save::default() })
    }
}

pub fn not_moved(number: impl std::fmt::Display, cause: &Finding) -> Finding {
    VERSION_NOT_MOVED.with("number", number).with_text("cause", &cause.message).warning()
}
