//! The files that items and open drafts name, held against what is stored.

use std::collections::{BTreeMap, HashMap};
use std::io::Write;

use bunko_shared::files::ItemFile;
use bunko_shared::workflow::Draft;
use bunko_shared::{Finding, ItemId, Message};
use futures_util::TryStreamExt;
use sea_orm::FromQueryResult;
use sha2::{Digest, Sha256};

use crate::db::column::from_json;
use crate::db::{Columns, Conn};
use crate::error::Result;
use crate::files::Blobs;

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

#[derive(Clone, Copy)]
pub enum Condition {
    Sound,
    Damaged,
    Unreadable,
}

/// By checksum, each with one item that has it, and its name there.
pub struct NamedFiles(BTreeMap<String, (ItemId, String)>);

#[derive(FromQueryResult)]
struct VersionFiles {
    item_id: i64,
    serial: i32,
    files: String,
}

impl NamedFiles {
    pub async fn read(conn: &Conn) -> Result<Self> {
        let mut named = Self(BTreeMap::new());
        named.add_drafts(conn).await?;
        named.add_versions(conn).await?;
        Ok(named)
    }

    async fn add_drafts(&mut self, conn: &Conn) -> Result<()> {
        let sql = "SELECT open_item_id, draft FROM activities WHERE open_item_id IS NOT NULL";
        let row = |row: &mut Columns<'_>| Ok((ItemId(row.take()?), row.take::<String>()?));
        for (item, draft) in conn.look_up(sql, Vec::new(), row).await? {
            for ItemFile { sha256, name, .. } in from_json::<Draft>(&draft)?.deposit.files {
                // A draft is saved unchecked, so it may name what was never uploaded.
                let sql = "SELECT EXISTS (SELECT 1 FROM uploads WHERE sha256 = $1)";
                if conn.value(sql, [sha256.as_str().into()]).await? {
                    self.0.insert(sha256, (item, name));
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
                for ItemFile { sha256, name, .. } in from_json::<Vec<ItemFile>>(&row.files)? {
                    self.0.insert(sha256, (ItemId(row.item_id), name));
                }
            }
        }
    }

    pub fn count(&self) -> u64 {
        self.0.len() as u64
    }

    pub fn has(&self, sha256: &str) -> bool {
        self.0.contains_key(sha256)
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
        self.0.iter().filter_map(fault).collect()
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
