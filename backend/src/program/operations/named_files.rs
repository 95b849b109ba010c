//! The files that items and open drafts name, held against what is stored.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::io::Write;

use bunko_shared::files::ItemFile;
use bunko_shared::workflow::Draft;
use bunko_shared::{Finding, ItemId, Message};
use futures_util::TryStreamExt;
use sea_orm::FromQueryResult;
use sha2::{Digest, Sha256};

use crate::platform::error::Result;
use crate::platform::storage::Blobs;
use crate::site::db::column::from_json;
use crate::site::db::{Columns, Conn};

const VERSIONS_AT_A_TIME: usize = 500;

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
const LIST_GARBLED: Message = Message::new(
    "file_list_damaged",
    "アイテム {id} のファイル一覧がデータベース上で壊れています",
    "The list of item {id}'s files is damaged in the database",
);

#[derive(Clone, Copy)]
pub enum Condition {
    Sound,
    Damaged,
    Unreadable,
}

#[derive(Default)]
pub struct NamedFiles {
    /// Each with one item that has it, and its name there.
    by_checksum: BTreeMap<String, (ItemId, String)>,
    /// The items with a row that cannot be read. One of those must not stop a backup.
    garbled: BTreeSet<ItemId>,
}

#[derive(FromQueryResult)]
struct VersionFiles {
    item_id: i64,
    serial: i32,
    files: String,
}

impl NamedFiles {
    pub async fn read(conn: &Conn) -> Result<Self> {
        let mut named = Self::default();
        named.add_drafts(conn).await?;
        named.add_versions(conn).await?;
        Ok(named)
    }

    async fn add_drafts(&mut self, conn: &Conn) -> Result<()> {
        let sql = "SELECT open_item_id, draft FROM activities WHERE open_item_id IS NOT NULL";
        let row = |row: &mut Columns<'_>| Ok((ItemId(row.take()?), row.take::<String>()?));
        for (item, draft) in conn.look_up(sql, Vec::new(), row).await? {
            let files = from_json::<Draft>(&draft).map(|draft| draft.deposit.files);
            for ItemFile { sha256, name, .. } in self.unless_garbled(item, files) {
                // A draft is saved unchecked, so it may name what was never uploaded.
                let sql = "SELECT EXISTS (SELECT 1 FROM uploads WHERE sha256 = $1)";
                if conn.value(sql, [sha256.as_str().into()]).await? {
                    self.by_checksum.insert(sha256, (item, name));
                }
            }
        }
        Ok(())
    }

    async fn add_versions(&mut self, conn: &Conn) -> Result<()> {
        let sql = format!(
            "SELECT item_id, serial, files FROM item_versions WHERE (item_id, serial) > ($1, $2) AND files <> '[]' \
             ORDER BY item_id, serial LIMIT {VERSIONS_AT_A_TIME}"
        );
        let mut after = (0_i64, 0_i32);
        loop {
            let rows: Vec<VersionFiles> = conn.rows(&sql, [after.0.into(), after.1.into()]).await?;
            let Some(last) = rows.last() else { return Ok(()) };
            after = (last.item_id, last.serial);
            for row in rows {
                let item = ItemId(row.item_id);
                for ItemFile { sha256, name, .. } in
                    self.unless_garbled(item, from_json(&row.files))
                {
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
        self.by_checksum.len() as u64
    }

    pub fn has(&self, sha256: &str) -> bool {
        self.by_checksum.contains_key(sha256)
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
        garbled.chain(self.by_checksum.iter().filter_map(fault)).collect()
    }
}

/// Copies a stored file, and holds it against its checksum on the way.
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
