//! The files that items, open drafts and the site's own pages name, compared with what is stored.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::io::Write;

use bunko_shared::files::ItemFile;
use bunko_shared::workflow::Draft;
use bunko_shared::{Finding, ItemId, Message};
use futures_util::TryStreamExt;
use sha2::{Digest, Sha256};

use crate::platform::error::Result;
use crate::platform::storage::Blobs;
use crate::records::items::saves;
use crate::records::{files, site_pages, workflow};
use crate::site::db::Conn;
use crate::site::db::column::from_json;

const VERSIONS_AT_A_TIME: u64 = 500;

const FILE_MISSING: Message = Message::new(
    "file_missing",
    "アイテム {id} のファイル「{name}」がありません",
    "The file “{name}” of item {id} is missing",
);
const FILE_DAMAGED: Message = Message::new(
    "file_damaged",
    "アイテム {id} のファイル「{name}」がチェックサムと一致しません",
    "The file “{name}” of item {id} does not match its checksum",
);
const FILE_UNREADABLE: Message = Message::new(
    "file_unreadable",
    "アイテム {id} のファイル「{name}」を保管先から読み出せません",
    "The file “{name}” of item {id} cannot be read from the store",
);
const SITE_FILE_LOST: Message = Message::new(
    "site_file_lost",
    "ページ用のファイル「{name}」が、ないか壊れています",
    "The file “{name}”, uploaded for the site's pages, is missing or damaged",
);
const LIST_GARBLED: Message = Message::new(
    "file_list_damaged",
    "アイテム {id} のファイル一覧がデータベース上で壊れています",
    "The list of item {id}'s files is damaged in the database",
);

#[derive(Clone, Copy, PartialEq)]
pub enum Condition {
    Sound,
    Damaged,
    Unreadable,
}

#[derive(Default)]
pub struct NamedFiles {
    /// Each with one item that has it, and its name there.
    by_checksum: BTreeMap<String, (ItemId, String)>,
    /// The names of the pictures and documents for pages, by checksum.
    of_the_site: BTreeMap<String, String>,
    /// The items with a row that cannot be read. One of those must not stop a backup.
    garbled: BTreeSet<ItemId>,
}

impl NamedFiles {
    pub async fn read(conn: &Conn) -> Result<Self> {
        let mut named = Self::default();
        named.add_drafts(conn).await?;
        named.add_versions(conn).await?;
        let own = site_pages::files::all_in_any_schema(conn).await?.into_iter();
        let own = own.filter(|file| !named.by_checksum.contains_key(&file.sha256));
        named.of_the_site = own.map(|file| (file.sha256, file.name)).collect();
        Ok(named)
    }

    async fn add_drafts(&mut self, conn: &Conn) -> Result<()> {
        for (item, draft) in workflow::store::unparsed_drafts(conn).await? {
            let item = ItemId(item);
            let files = from_json::<Draft>(&draft).map(|draft| draft.deposit.files);
            for ItemFile { sha256, name, .. } in self.unless_garbled(item, files) {
                // A draft is saved unchecked, so it may name what was never uploaded.
                if files::service::was_uploaded(conn, &sha256).await? {
                    self.by_checksum.insert(sha256, (item, name));
                }
            }
        }
        Ok(())
    }

    async fn add_versions(&mut self, conn: &Conn) -> Result<()> {
        let mut after = (0, 0);
        loop {
            let rows = saves::with_files(conn, after, VERSIONS_AT_A_TIME).await?;
            let Some(&(item, serial, _)) = rows.last() else { return Ok(()) };
            after = (item, serial);
            for (item, _, files) in rows {
                let item = ItemId(item);
                for ItemFile { sha256, name, .. } in self.unless_garbled(item, from_json(&files)) {
                    self.by_checksum.insert(sha256, (item, name));
                }
            }
        }
    }

    fn unless_garbled(&mut self, item: ItemId, files: Result<Vec<ItemFile>>) -> Vec<ItemFile> {
        self.garbled.extend(files.is_err().then_some(item));
        files.unwrap_or_default()
    }

    pub fn count(&self) -> u64 {
        (self.by_checksum.len() + self.of_the_site.len()) as u64
    }

    pub fn has(&self, sha256: &str) -> bool {
        self.by_checksum.contains_key(sha256) || self.of_the_site.contains_key(sha256)
    }

    /// A file that `stored` lacks is missing.
    pub fn faults(&self, stored: &HashMap<String, Condition>) -> Vec<Finding> {
        let fault = |(sha256, (item, name)): (&String, &(ItemId, String))| {
            let message = match stored.get(sha256) {
                Some(Condition::Sound) => return None,
                Some(Condition::Damaged) => FILE_DAMAGED,
                Some(Condition::Unreadable) => FILE_UNREADABLE,
                None => FILE_MISSING,
            };
            Some(message.with("id", item).with("name", name).about(*item))
        };
        let garbled = self.garbled.iter().map(|item| LIST_GARBLED.with("id", item).about(*item));
        let lost = self
            .of_the_site
            .iter()
            .filter(|(sha256, _)| stored.get(*sha256) != Some(&Condition::Sound))
            .map(|(_, name)| SITE_FILE_LOST.with("name", name));
        garbled.chain(self.by_checksum.iter().filter_map(fault)).chain(lost).collect()
    }
}

/// Copies a stored file, and checks it against its checksum on the way.
pub async fn copy(
    blobs: &Blobs,
    sha256: &str,
    size: u64,
    to: &mut impl Write,
) -> Result<Condition> {
    let (mut chunks, mut hasher) = (blobs.read(sha256, 0..size).await?, Sha256::new());
    while let Some(chunk) = chunks.try_next().await? {
        hasher.update(&chunk);
        to.write_all(&chunk)?;
    }
    Ok(if hex::encode(hasher.finalize()) == sha256 { Condition::Sound } else { Condition::Damaged })
}

/// Whether the store has the file, and it is sound. A restore into a site's own folder keeps those,
/// since a second copy of each might not fit.
pub async fn is_held(blobs: &Blobs, sha256: &str, size: u64) -> bool {
    copy(blobs, sha256, size, &mut std::io::sink())
        .await
        .is_ok_and(|condition| condition == Condition::Sound)
}
