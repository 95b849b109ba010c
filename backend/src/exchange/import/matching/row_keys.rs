//! How an import knows what it has brought in before.

use bunko_shared::ItemId;
use bunko_shared::items::Deposit;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::platform::error::Result;
use crate::records::items::{self, Item};
use crate::site::db::column::{from_json, to_json};
use crate::site::db::{Conn, WriteTx};

pub const ROW: &str = "row:";
const RECORD: &str = "record-of-item:";

/// What the row that made an item said last, so that its corrections can be told from staff's.
#[derive(Serialize, Deserialize)]
pub struct Memory {
    pub deposit: Deposit,
    pub public: Option<bool>,
    /// A checksum of the table's columns, while all of `deposit` came from them.
    pub columns: Option<i64>,
    /// Its files came from rows, so a row that names others replaces them.
    pub owns_files: bool,
    /// A checksum of what the row's key leaves out.
    pub margin: i64,
}

pub fn file_key(sha256: &str) -> String {
    format!("file:{sha256}")
}

pub async fn find(conn: &Conn, keys: &[String]) -> Result<Option<Item>> {
    for key in keys {
        let sql = "SELECT item_id FROM import_keys WHERE name = $1";
        for id in conn.look_up(sql, vec![key.into()], |row| row.take()).await? {
            let item = items::store::find(conn, ItemId(id)).await?;
            if let Some(item) = item.filter(|item| !item.filing.deleted) {
                return Ok(Some(item));
            }
        }
    }
    Ok(None)
}

/// The keys of the rows that made the item.
pub async fn of(conn: &Conn, item: ItemId) -> Result<Vec<String>> {
    let sql = format!("SELECT name FROM import_keys WHERE item_id = $1 AND name LIKE '{ROW}%'");
    conn.column(&sql, [item.0.into()]).await
}

pub async fn memory(conn: &Conn, item: ItemId) -> Result<Option<Memory>> {
    memory_under(conn, item, ROW).await
}

/// What another site's XML record said of the item last.
pub async fn record_memory(conn: &Conn, item: ItemId) -> Result<Option<Deposit>> {
    memory_under(conn, item, RECORD).await
}

async fn memory_under<T: DeserializeOwned>(
    conn: &Conn,
    item: ItemId,
    kind: &str,
) -> Result<Option<T>> {
    let sql = format!(
        "SELECT memory FROM import_keys WHERE item_id = $1 AND memory IS NOT NULL AND name LIKE '{kind}%'"
    );
    conn.column::<String>(&sql, [item.0.into()])
        .await?
        .first()
        .map(|json| from_json(json))
        .transpose()
}

pub async fn remember_record(
    tx: &WriteTx<'_>,
    keys: &[String],
    item: ItemId,
    said: &Deposit,
) -> Result<()> {
    insert(tx, &format!("{RECORD}{item}"), item, Some(to_json(said)?)).await?;
    remember(tx, keys, item).await
}

pub async fn remember(tx: &WriteTx<'_>, keys: &[String], item: ItemId) -> Result<()> {
    for key in keys {
        insert(tx, key, item, None).await?;
    }
    Ok(())
}

pub async fn remember_row(
    tx: &WriteTx<'_>,
    key: &str,
    item: ItemId,
    memory: &Memory,
) -> Result<()> {
    insert(tx, key, item, Some(to_json(memory)?)).await?;
    let main = memory.deposit.files.first().map(|file| file_key(&file.sha256));
    remember(tx, main.as_slice(), item).await
}

/// A row that goes back to what it said before is a correction too.
pub async fn forget_rows(tx: &WriteTx<'_>, item: ItemId) -> Result<()> {
    let sql = format!("DELETE FROM import_keys WHERE item_id = $1 AND name LIKE '{ROW}%'");
    tx.run(&sql, [item.0.into()]).await.map(drop)
}

async fn insert(tx: &WriteTx<'_>, key: &str, item: ItemId, memory: Option<String>) -> Result<()> {
    let sql = "INSERT INTO import_keys (name, item_id, memory) VALUES ($1, $2, $3) \
               ON CONFLICT (name) DO UPDATE SET item_id = $2, memory = $3";
    tx.run(sql, [key.into(), item.0.into(), memory.into()]).await.map(drop)
}
