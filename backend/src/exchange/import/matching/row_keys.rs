//! How an import knows what it has brought in before.

use bunko_shared::ItemId;
use bunko_shared::items::Deposit;
use sea_orm::sea_query::{Expr, ExprTrait, OnConflict};
use sea_orm::{ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter, QuerySelect};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::exchange::import::entities::key::{Column, Entity, Model};
use crate::platform::error::Result;
use crate::records::items::service::Saved;
use crate::records::items::stamp::Stamp;
use crate::records::items::{self, Item};
use crate::site::db::column::{from_json, to_json};
use crate::site::db::{Conn, WriteTx};

pub const ROW: &str = "row:";
const RECORD: &str = "record-of-item:";
const MIGRATED_ROW: &str = "migrated-row-of-item:";
const PULLED: &str = "pulled:";
/// Its memory is all the other keys of the item, as they were before a batch.
const BEFORE_BATCH: &str = "before-batch:";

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

/// What a migration's row said last, so that the old site's changes can be told from staff's.
#[derive(Serialize, Deserialize)]
pub enum MigratedRow {
    /// The item became just what the row said, so its stamp stands for that and saves a copy.
    AsSaved(Stamp),
    Said(Box<Deposit>),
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

/// The item, deleted or not, that had this OAI identifier at a pulled site.
pub async fn pulled(conn: &Conn, oai_identifier: &str) -> Result<Option<Item>> {
    match Entity::find_by_id(format!("{PULLED}{oai_identifier}")).one(conn).await? {
        Some(key) => items::store::find(conn, ItemId(key.item_id)).await,
        None => Ok(None),
    }
}

pub async fn remember_pulled(tx: &WriteTx<'_>, oai_identifier: &str, item: ItemId) -> Result<()> {
    insert(tx, &format!("{PULLED}{oai_identifier}"), item, None).await
}

fn is_of(item: ItemId, kind: &str) -> Expr {
    Column::ItemId.eq(item.0).and(Column::Name.starts_with(kind))
}

/// The keys of the rows that made the item.
pub async fn of(conn: &Conn, item: ItemId) -> Result<Vec<String>> {
    let keys = Entity::find().filter(is_of(item, ROW)).select_only().column(Column::Name);
    Ok(keys.into_tuple().all(conn).await?)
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
    let rows = Entity::find().filter(is_of(item, kind)).filter(Column::Memory.is_not_null());
    rows.one(conn).await?.and_then(|row| row.memory).as_deref().map(from_json).transpose()
}

/// The item as a migration's row had it last.
pub async fn migration_memory(conn: &Conn, item: &Item) -> Result<Option<Deposit>> {
    match memory_under(conn, item.id(), MIGRATED_ROW).await? {
        Some(MigratedRow::AsSaved(stamp)) => stamp.deposit(conn, item).await,
        Some(MigratedRow::Said(said)) => Ok(Some(*said)),
        None => Ok(None),
    }
}

/// In each of these, `before` is the item as the import found it, and None if it is new.
pub async fn remember_migrated(
    tx: &WriteTx<'_>,
    before: Option<&Item>,
    saved: &Saved,
    row: &MigratedRow,
) -> Result<()> {
    let item = begin_change(tx, before, saved).await?;
    insert(tx, &format!("{MIGRATED_ROW}{item}"), item, Some(to_json(row)?)).await
}

pub async fn remember_record(
    tx: &WriteTx<'_>,
    before: Option<&Item>,
    saved: &Saved,
    keys: &[String],
    said: &Deposit,
) -> Result<()> {
    let item = begin_change(tx, before, saved).await?;
    insert(tx, &format!("{RECORD}{item}"), item, Some(to_json(said)?)).await?;
    remember(tx, keys, item).await
}

pub async fn remember_row(
    tx: &WriteTx<'_>,
    before: Option<&Item>,
    saved: &Saved,
    key: &str,
    memory: &Memory,
) -> Result<()> {
    let item = begin_change(tx, before, saved).await?;
    if before.is_some() {
        // Without the keys of earlier rows, one that returns to an old wording counts as a correction.
        Entity::delete_many().filter(is_of(item, ROW)).exec(tx.conn()).await?;
    }
    insert(tx, key, item, Some(to_json(memory)?)).await?;
    let main = memory.deposit.files.first().map(|file| file_key(&file.sha256));
    remember(tx, main.as_slice(), item).await
}

async fn remember(tx: &WriteTx<'_>, keys: &[String], item: ItemId) -> Result<()> {
    for key in keys {
        insert(tx, key, item, None).await?;
    }
    Ok(())
}

/// Gives the item's id. An undo reaches only items that were changed, and a new one has no keys to keep.
async fn begin_change(tx: &WriteTx<'_>, before: Option<&Item>, saved: &Saved) -> Result<ItemId> {
    if before.is_some() && saved.changed {
        keep_for_undo(tx, saved.item.id()).await?;
    }
    Ok(saved.item.id())
}

fn is_in_force_for(item: ItemId) -> Expr {
    Column::ItemId.eq(item.0).and(Column::Name.starts_with(BEFORE_BATCH).not())
}

/// Before an import changes the item's keys: keeps them as they are, for an undo of its batch.
async fn keep_for_undo(tx: &WriteTx<'_>, item: ItemId) -> Result<()> {
    let Some(batch) = tx.batch() else { return Ok(()) };
    let name = format!("{BEFORE_BATCH}{batch}:{item}");
    if Entity::find_by_id(&name).one(tx.conn()).await?.is_some() {
        return Ok(());
    }
    let keys = Entity::find().filter(is_in_force_for(item)).all(tx.conn()).await?;
    let keys = Vec::from_iter(keys.into_iter().map(|key| (key.name, key.memory)));
    insert(tx, &name, item, Some(to_json(&keys)?)).await
}

/// Forgets what the batch's row said, so that the row changes the item when it is loaded again.
pub async fn follow_undo(tx: &WriteTx<'_>, item: ItemId, batch: i64) -> Result<()> {
    let kept = Entity::find_by_id(format!("{BEFORE_BATCH}{batch}:{item}")).one(tx.conn()).await?;
    let Some(keys) = kept.and_then(|row| row.memory) else { return Ok(()) };
    keep_for_undo(tx, item).await?;
    Entity::delete_many().filter(is_in_force_for(item)).exec(tx.conn()).await?;
    for (name, memory) in from_json::<Vec<(String, Option<String>)>>(&keys)? {
        insert(tx, &name, item, memory).await?;
    }
    Ok(())
}

async fn insert(tx: &WriteTx<'_>, key: &str, item: ItemId, memory: Option<String>) -> Result<()> {
    let row = Model { name: key.to_owned(), item_id: item.0, memory };
    let mut again = OnConflict::column(Column::Name);
    again.update_columns([Column::ItemId, Column::Memory]);
    let saving = Entity::insert(row.into_active_model()).on_conflict(again);
    saving.exec_without_returning(tx.conn()).await?;
    Ok(())
}

/// After the item's id has been freed: nothing that is imported later is this item.
pub async fn forget(tx: &WriteTx<'_>, item: ItemId) -> Result<()> {
    Entity::delete_many().filter(Column::ItemId.eq(item.0)).exec(tx.conn()).await?;
    Ok(())
}

pub async fn follow_renumbering(tx: &WriteTx<'_>, old: ItemId, new: ItemId) -> Result<()> {
    items::renumbering::hand_over::<Entity>(tx, Column::ItemId, old, new).await
}
