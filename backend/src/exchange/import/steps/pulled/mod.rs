//! A pulled folder as steps: item types, the tree, authors, items, and then what stands around them.

mod files;
pub mod item;
mod item_types;
pub mod journal;
pub mod names;
pub mod pages;
mod record;
pub mod tree;

use std::collections::{BTreeMap, HashMap};

use bunko_shared::authors::AuthorDetails;
use bunko_shared::indexes::journals::Journal;
use bunko_shared::item_types::ItemType;
use bunko_shared::{Finding, IndexId, ItemId, Message, Text};

use self::item::{ItemReader, PulledItem};
use self::item_types::TypeTable;
use self::pages::Writing;
use self::tree::Branch;
use super::entry::Entry;
use super::reading::Reader;
use super::step::{Step, Work};
use crate::exchange::import::sources::package::folded;
use crate::exchange::import::sources::pulled::Pulled;
use crate::exchange::import::sources::source::Source;
use crate::exchange::moving_in::folder::Asset;
use crate::platform::error::{Error, Result};
use crate::platform::picture;
use crate::platform::storage::Blob;
use crate::platform::table::unreadable;
use crate::records::site_pages;
use crate::site::settings::favicon::Favicon;
use crate::site::settings::logo::Logo;

pub const PULL_UNFINISHED: Message = Message::new(
    "pull_unfinished",
    "取得が終わっていないため、一部しか移行されません。同じ bunko pull をもう一度実行してから、取り込み直してください",
    "The pull did not finish, so only a part of the site is moved. Run the same `bunko pull` again, and then import again",
);
pub const PART_NOT_MOVED: Message = Message::new(
    "part_not_moved",
    "{name} は移行できません: {cause}",
    "{name} is left out: {cause}",
);
pub const FILE_ONLY_IN_EXPORT: Message = Message::new(
    "file_only_in_export",
    "エクスポートにあるファイル「{name}」は、取得したアイテム {id} にはないため移行しません。非公開のファイルなら、管理者のトークンを付けて、もう一度取得してください",
    "The export names the file “{name}”, which the pulled item {id} lacks, so it is left out. If it is a closed file, pull again with an administrator's token",
);

/// One step of a pulled site.
pub enum Piece<'a> {
    /// With the elements that the old site's type had, though no item may use them.
    ItemType(ItemType, Vec<String>),
    Index(&'a Branch, &'a [String]),
    Author(i64, &'a AuthorDetails),
    Item(Box<PulledItem>),
    Children(IndexId, Vec<IndexId>),
    ItemOrder(IndexId, &'a [ItemId]),
    Journal(IndexId, Journal),
    /// A PNG.
    Thumbnail(IndexId, Vec<u8>),
    /// The site's name, contact address and OAI-PMH base.
    Identity(&'a Pulled),
    Logo(Logo),
    Favicon(Favicon),
    /// With whether it is the logo.
    Asset(&'a Asset, Blob, bool),
    Writing(&'a Pulled, Writing),
}

impl Piece<'_> {
    pub fn bytes(&self) -> usize {
        match self {
            Self::Item(item) => item.bytes,
            Self::Thumbnail(_, png) => png.len(),
            _ => 0,
        }
    }

    /// Its item's id at the old site, which stands for the row in a receipt.
    pub fn row(&self) -> Option<usize> {
        let Self::Item(item) = self else { return None };
        item.latest.entry.id?.0.try_into().ok()
    }
}

pub fn not_moved(name: &Text, cause: &Finding) -> Finding {
    PART_NOT_MOVED.with_text("name", name).with_text("cause", &cause.message).warning()
}

impl<'a> Reader<'a, '_> {
    pub async fn read_pulled(&mut self, source: &'a Source, pulled: &'a Pulled) -> Result<()> {
        let (file, site) = (source.summary.file.as_str(), &pulled.folder.manifest);
        let unfinished =
            site.finished_at.is_none().then(|| Finding::from(PULL_UNFINISHED).warning());
        self.push_piece(file, None, Vec::from_iter(unfinished)).await?;
        let tables = self.pulled_types(file, pulled).await?;
        for (at, branch) in pulled.tree.branches.iter().enumerate() {
            let addresses = site.indexes.get(at).map_or(&[][..], |index| &index.addresses);
            self.push_piece(file, Some(Piece::Index(branch, addresses)), branch.findings.clone())
                .await?;
        }
        for (id, details) in &pulled.authors {
            self.push_piece(file, Some(Piece::Author(*id, details)), Vec::new()).await?;
        }
        let (plan, today) = (self.writer.plan, self.writer.app.db.today());
        let mut items = ItemReader { pulled, tables, options: &plan.options, today };
        for at in 0..pulled.items.len() {
            self.pulled_item(source, &mut items, at).await?;
        }
        self.pulled_index_parts(file, pulled).await?;
        self.pulled_site(file, pulled).await
    }

    async fn push_piece(
        &mut self,
        file: &'a str,
        piece: Option<Piece<'a>>,
        findings: Vec<Finding>,
    ) -> Result<()> {
        let work = piece.map_or(Work::Nothing, |piece| Work::Pulled(Box::new(piece)));
        self.writer.push(Step { findings, ..Step::new(file, work) }).await
    }

    /// A part that cannot be read is told, and stops nothing.
    async fn push_read(
        &mut self,
        file: &'a str,
        name: &Text,
        read: Result<Piece<'a>>,
    ) -> Result<()> {
        match read {
            Ok(piece) => self.push_piece(file, Some(piece), Vec::new()).await,
            Err(error) if error.is_refusal() => {
                self.push_piece(file, None, vec![not_moved(name, error.cause())]).await
            }
            Err(error) => Err(error),
        }
    }

    async fn pulled_types(
        &mut self,
        file: &'a str,
        pulled: &'a Pulled,
    ) -> Result<HashMap<i64, TypeTable<'a>>> {
        let mut tables = HashMap::new();
        for (id, columns) in &pulled.types {
            let mut table = TypeTable::new(pulled, *id, columns, &self.mappings);
            self.mappings.0.extend(table.mappings.0.clone());
            let (item_type, findings) = table.described();
            let piece = Piece::ItemType(item_type, table.mapped_elements());
            self.push_piece(file, Some(piece), findings).await?;
            tables.insert(*id, table);
        }
        // WEKO's tables, now or later, are then read in the same way.
        let work = Work::ItemType { item_type: None, mappings: Some(self.mappings.clone()) };
        self.writer.push(Step::new(file, work)).await.map(|()| tables)
    }

    async fn pulled_item(
        &mut self,
        source: &'a Source,
        items: &mut ItemReader<'a>,
        at: usize,
    ) -> Result<()> {
        let (file, mut findings) = (source.summary.file.as_str(), Vec::new());
        let mut item = match items.read(at, &mut findings) {
            Ok(item) => item,
            Err(fault) => {
                let unread = &items.pulled.items[at];
                let name = names::as_it_is(unread.oai_id.as_ref().unwrap_or(&unread.key));
                let named = Finding { severity: fault.severity, ..not_moved(&name, &fault) };
                let fault = if fault.is_error() { named } else { fault };
                let fault = Finding { item: unread.id.map(ItemId), ..fault };
                return self.push_piece(file, None, vec![fault]).await;
            }
        };
        let store = self.writer.stores_files().then_some(&self.writer.app.blobs);
        for save in item.earlier.iter_mut().chain([&mut item.latest]) {
            save.blobs = self.loader.load(source, &mut save.entry, store).await?;
        }
        self.drop_withdrawn_doi(&mut item.latest.entry);
        self.push_piece(file, Some(Piece::Item(Box::new(item))), findings).await
    }

    async fn pulled_index_parts(&mut self, file: &'a str, pulled: &'a Pulled) -> Result<()> {
        let mut children: BTreeMap<IndexId, Vec<IndexId>> = BTreeMap::new();
        for (index, branch) in pulled.folder.manifest.indexes.iter().zip(&pulled.tree.branches) {
            let (id, name) = (branch.id, names::as_it_is(&index.name));
            children.entry(branch.change.parent.unwrap_or_default()).or_default().push(id);
            if !branch.item_order.is_empty() {
                let order = Piece::ItemOrder(id, &branch.item_order);
                self.push_piece(file, Some(order), Vec::new()).await?;
            }
            if let Some(stored) = &index.journal {
                let mut findings = Vec::new();
                let piece = match pulled.folder.json(stored) {
                    Ok(reply) => Some(Piece::Journal(id, journal::read(id, &reply, &mut findings))),
                    Err(error) => {
                        findings.push(not_moved(
                            &names::of_index(&name, names::JOURNAL),
                            &unreadable(error),
                        ));
                        None
                    }
                };
                self.push_piece(file, piece, findings).await?;
            }
            if let Some(stored) = &index.thumbnail {
                let read = png(pulled, stored).await.map(|png| Piece::Thumbnail(id, png));
                self.push_read(file, &names::of_index(&name, names::THUMBNAIL), read).await?;
            }
        }
        for (parent, ids) in children.into_iter().filter(|(_, ids)| ids.len() > 1) {
            self.push_piece(file, Some(Piece::Children(parent, ids)), Vec::new()).await?;
        }
        Ok(())
    }

    async fn pulled_site(&mut self, file: &'a str, pulled: &'a Pulled) -> Result<()> {
        let site = &pulled.folder.manifest;
        self.push_piece(file, Some(Piece::Identity(pulled)), Vec::new()).await?;
        if let Some(stored) = &site.logo {
            let read = png(pulled, stored).await.map(|png| Piece::Logo(Logo::of(&png)));
            self.push_read(file, &names::LOGO.into(), read).await?;
        }
        if let Some(stored) = &site.favicon {
            let read = bytes(pulled, stored, crate::site::settings::favicon::MAX_BYTES);
            let read = read.and_then(Favicon::from_picture).map(Piece::Favicon);
            self.push_read(file, &names::FAVICON.into(), read).await?;
        }
        let assets = if self.writer.plan.dry_run { &[] } else { site.assets.as_slice() };
        for asset in assets {
            let is_logo = site.logo.as_ref() == Some(&asset.path);
            let read = match bytes(pulled, &asset.path, site_pages::files::MAX_BYTES) {
                Ok(bytes) => self.writer.app.blobs.put_bytes(bytes).await,
                Err(error) => Err(error),
            };
            self.push_read(
                file,
                &names::as_it_is(&asset.address),
                read.map(|blob| Piece::Asset(asset, blob, is_logo)),
            )
            .await?;
        }
        for writing in pages::read(pulled) {
            self.push_piece(file, Some(Piece::Writing(pulled, writing)), Vec::new()).await?;
        }
        Ok(())
    }
}

/// For a row of WEKO's export that comes with a pull. None if the pull lacks the item's record, so
/// that the row is to be imported. Otherwise the row has been joined, and this is what to say of it.
pub fn join(pulled: &Pulled, entry: &mut Entry, today: chrono::NaiveDate) -> Option<Vec<Finding>> {
    let id = entry.id?;
    let item = pulled.item(id.0);
    if let Some(item) = item.filter(|item| item.json.is_some()) {
        let names = entry.files.iter().flatten().map(|wanted| &wanted.file.name);
        let lacking = names.filter(|name| {
            !name.is_empty() && item.files.iter().all(|file| folded(&file.name) != folded(name))
        });
        let told = |name| FILE_ONLY_IN_EXPORT.with("id", id).with("name", name).about(id).warning();
        return Some(lacking.map(told).collect());
    }
    // The export may be older than the day on which the item was made private.
    let would_show = entry.public == Some(true)
        && entry.publish_date <= Some(today)
        && pulled.tree.has_open(entry.indexes.iter().filter_map(|index| index.id));
    let was_listed = pulled.folder.manifest.finished_at.is_some();
    if would_show && item.map_or(was_listed, |item| !item.shown_to_guests()) {
        entry.public = Some(false);
        entry.findings.push(Finding::from(item::ITEM_CLOSED_IN_DOUBT).warning());
    }
    item.filter(|item| item.xml.is_some()).map(|_| Vec::new())
}

fn bytes(pulled: &Pulled, stored: &str, most: u64) -> Result<Vec<u8>> {
    let read = || {
        if pulled.folder.path(stored)?.metadata()?.len() > most {
            return Err(std::io::Error::other(format!("it has more than {} KB", most >> 10)));
        }
        pulled.folder.read(stored)
    };
    read().map_err(|error| Error::refused(unreadable(error)))
}

async fn png(pulled: &Pulled, stored: &str) -> Result<Vec<u8>> {
    let bytes = bytes(pulled, stored, site_pages::files::MAX_BYTES)?;
    tokio::task::spawn_blocking(move || picture::to_png(&bytes, false)).await?
}
