//! Item rows. Reading an item, with its indexes and identifiers, is one query.

use std::collections::HashMap;

use bunko_shared::files::ItemFile;
use bunko_shared::{IndexId, ItemId, UserId};
use sea_orm::{
    ColumnTrait, EntityTrait, FromQueryResult, IntoActiveModel, QueryFilter, QueryOrder, Value,
};

use super::entities::{item, version};
use super::{Item, StoredDoi, Version};
use crate::platform::clock::instant;
use crate::platform::error::{Error, Result};
use crate::site::db::column::{from_json, from_name, to_json};
use crate::site::db::{Columns, Conn, WriteTx, in_list};
use crate::site::policy::Filing;

pub const COUNTER: &str = "items";

const FILING_COLUMNS: &str = "items.id, items.owner_id, items.proxy_id, items.public, items.publish_date, items.deleted_at, \
    (SELECT string_agg(CAST(f.index_id AS TEXT), ' ') FROM item_indexes f WHERE f.item_id = items.id)";

const ITEM_COLUMNS: &str = "v.number, v.item_type_id, v.metadata, v.files, \
    items.revision, items.updated_at, items.oai_identifier, items.researchmap, items.hold, \
    h.value, d.value, d.status, d.agency, d.class, d.waived \
    FROM items JOIN item_versions v ON v.item_id = items.id AND v.serial = items.serial \
    LEFT JOIN pids d ON d.item_id = items.id AND d.kind = 'doi' \
    LEFT JOIN pids h ON h.item_id = items.id AND h.kind = 'hdl' AND h.status = 'REGISTERED'";

/// From [`FILING_COLUMNS`].
fn read_filing(row: &mut Columns<'_>) -> Result<Filing> {
    let mut filing = Filing {
        id: ItemId(row.take()?),
        owner: UserId(row.take()?),
        proxy: row.take::<Option<i64>>()?.map(UserId),
        public: row.take()?,
        publish_date: row.take()?,
        deleted: row.take::<Option<i64>>()?.is_some(),
        indexes: Vec::new(),
    };
    let indexes = row.take::<Option<String>>()?.unwrap_or_default();
    filing.indexes.extend(indexes.split(' ').filter_map(|id| id.parse().ok()).map(IndexId));
    filing.indexes.sort_unstable();
    Ok(filing)
}

/// From [`FILING_COLUMNS`] and [`ITEM_COLUMNS`].
fn read_item(row: &mut Columns<'_>) -> Result<Item> {
    let filing = read_filing(row)?;
    let version = Version {
        number: row.take()?,
        item_type: row.take()?,
        metadata: from_json(&row.take::<String>()?)?,
        files: from_json(&row.take::<String>()?)?,
    };
    Ok(Item {
        filing,
        latest_version: version.number,
        version,
        revision: row.take()?,
        updated_at: instant(row.take()?),
        oai_identifier: row.take()?,
        researchmap: row.take()?,
        hold: from_json(&row.take::<String>()?)?,
        handle: row.take()?,
        doi: read_doi(row)?,
    })
}

fn read_doi(row: &mut Columns<'_>) -> Result<Option<StoredDoi>> {
    let Some(value) = row.take()? else { return Ok(None) };
    Ok(Some(StoredDoi {
        value,
        status: from_name(&row.take::<String>()?)?,
        agency: from_name(&row.take::<String>()?)?,
        class: row.take::<Option<String>>()?.as_deref().map(from_name).transpose()?,
        waived: from_json(&row.take::<String>()?)?,
    }))
}

/// The items that `rest` (`WHERE …`, on the table `items`) picks, deleted ones included.
pub async fn select(conn: &Conn, rest: &str, values: Vec<Value>) -> Result<Vec<Item>> {
    conn.look_up(&format!("SELECT {FILING_COLUMNS}, {ITEM_COLUMNS} {rest}"), values, read_item)
        .await
}

/// As [`select`], without the cost of their metadata.
pub async fn select_filings(conn: &Conn, rest: &str, values: Vec<Value>) -> Result<Vec<Filing>> {
    conn.look_up(&format!("SELECT {FILING_COLUMNS} FROM items {rest}"), values, read_filing).await
}

pub async fn find(conn: &Conn, id: ItemId) -> Result<Option<Item>> {
    super::selection::by_id(conn, id).await
}

pub async fn get(conn: &Conn, id: ItemId) -> Result<Item> {
    find(conn, id).await?.ok_or_else(Error::not_found)
}

/// In the order of `ids`, without those that do not exist.
pub async fn many(conn: &Conn, ids: &[ItemId]) -> Result<Vec<Item>> {
    let found = select(
        conn,
        &format!("WHERE items.id IN {}", in_list(ids.iter().map(|id| id.0))),
        Vec::new(),
    )
    .await?;
    let mut by_id: HashMap<ItemId, Item> =
        found.into_iter().map(|item| (item.id(), item)).collect();
    Ok(ids.iter().filter_map(|id| by_id.remove(id)).collect())
}

/// A condition on `items`: filed directly in one of the indexes.
pub fn filed_in(indexes: &[IndexId]) -> String {
    format!(
        "items.id IN (SELECT item_id FROM item_indexes WHERE index_id IN {})",
        in_list(indexes.iter().map(|id| id.0))
    )
}

pub async fn filings_in(conn: &Conn, indexes: &[IndexId]) -> Result<Vec<Filing>> {
    select_filings(conn, &format!("WHERE {} ORDER BY items.id", filed_in(indexes)), Vec::new())
        .await
}

/// False, with nothing changed, when another item has that identifier.
pub(super) async fn set_oai_identifier(
    tx: &WriteTx<'_>,
    id: ItemId,
    identifier: &str,
) -> Result<bool> {
    let sql = "UPDATE items SET oai_identifier = $2 WHERE id = $1 \
               AND NOT EXISTS (SELECT 1 FROM items WHERE oai_identifier = $2)";
    Ok(tx.run(sql, [id.0.into(), identifier.into()]).await? > 0)
}

/// Has the calendar look again at the items that `condition` (on `items`) picks.
pub async fn wake_today(tx: &WriteTx<'_>, condition: &str) -> Result<()> {
    let sql = format!("UPDATE items SET wakes_on = $1 WHERE {condition}");
    tx.run(&sql, [tx.today.into()]).await.map(drop)
}

/// Has the calendar look again at the items that meet the condition.
pub async fn wake(tx: &WriteTx<'_>, condition: sea_orm::sea_query::Expr) -> Result<()> {
    let wake = item::Entity::update_many().col_expr(item::Column::WakesOn, tx.today.into());
    wake.filter(condition).exec(tx.conn()).await?;
    Ok(())
}

/// The last save of that version, unless the version is deleted.
pub async fn find_version(conn: &Conn, id: ItemId, number: i32) -> Result<Option<Version>> {
    let row = version::Entity::find()
        .filter(version::Column::ItemId.eq(id.0))
        .filter(version::Column::Number.eq(number))
        .filter(version::Column::DeletedAt.is_null())
        .order_by_desc(version::Column::Serial)
        .one(conn)
        .await?;
    row.map(|row| {
        Ok(Version {
            number,
            item_type: row.item_type_id,
            metadata: from_json(&row.metadata)?,
            files: from_json(&row.files)?,
        })
    })
    .transpose()
}

/// The files of that version's last save and of every save after it, deleted versions included.
pub(super) async fn files_since(
    conn: &Conn,
    id: ItemId,
    number: i32,
) -> Result<Vec<Vec<ItemFile>>> {
    let sql = "SELECT files FROM item_versions WHERE item_id = $1 AND serial >= \
               (SELECT MAX(serial) FROM item_versions WHERE item_id = $1 AND number = $2) ORDER BY serial";
    let saves: Vec<String> = conn.column(sql, [id.0.into(), number.into()]).await?;
    saves.iter().map(|files| from_json(files)).collect()
}

#[derive(FromQueryResult)]
pub struct VersionRow {
    pub number: i32,
    pub created_at: i64,
}

/// Newest first, without the deleted ones.
pub async fn versions(conn: &Conn, id: ItemId) -> Result<Vec<VersionRow>> {
    let sql = "SELECT number, MIN(created_at) AS created_at FROM item_versions \
               WHERE item_id = $1 AND deleted_at IS NULL GROUP BY number ORDER BY number DESC";
    conn.rows(sql, [id.0.into()]).await
}

pub(super) async fn delete_version(tx: &WriteTx<'_>, id: ItemId, number: i32) -> Result<()> {
    let sql = "UPDATE item_versions SET deleted_at = $3 WHERE item_id = $1 AND number = $2";
    tx.run(sql, [id.0.into(), number.into(), tx.timestamp().into()]).await.map(drop)
}

async fn next_in(conn: &Conn, id: ItemId, column: &str) -> Result<i32> {
    conn.value(
        &format!("SELECT MAX({column}) + 1 FROM item_versions WHERE item_id = $1"),
        [id.0.into()],
    )
    .await
}

/// A deleted version's number is not used again.
pub(super) async fn next_version_number(conn: &Conn, id: ItemId) -> Result<i32> {
    next_in(conn, id, "number").await
}

pub(super) async fn insert(tx: &WriteTx<'_>, item: &Item, by: UserId) -> Result<()> {
    let Filing { id, owner, proxy, public, publish_date, .. } = item.filing;
    let row = item::Model {
        id: id.0,
        owner_id: owner.0,
        proxy_id: proxy.map(|user| user.0),
        public,
        publish_date,
        researchmap: item.researchmap,
        hold: to_json(&item.hold)?,
        serial: 1,
        wakes_on: item.wakes_on(tx.today),
        oai_identifier: item.oai_identifier.clone(),
        revision: tx.revision,
        created_at: tx.timestamp(),
        updated_at: tx.timestamp(),
        deleted_at: None,
        erased: false,
    };
    item::Entity::insert(row.into_active_model()).exec_without_returning(tx.conn()).await?;
    insert_version(tx, item, 1, by).await?;
    insert_filings(tx, &item.filing).await
}

/// Writes what differs. Metadata is never overwritten: a change adds a version row.
pub(super) async fn update(tx: &WriteTx<'_>, before: &Item, item: &Item, by: UserId) -> Result<()> {
    let id = item.id();
    let mut serial = None;
    if item.version != before.version {
        let next = next_in(tx, id, "serial").await?;
        insert_version(tx, item, next, by).await?;
        serial = Some(next);
    }
    if item.filing.indexes != before.filing.indexes {
        tx.run("DELETE FROM item_indexes WHERE item_id = $1", [id.0.into()]).await?;
        insert_filings(tx, &item.filing).await?;
    }
    let sql = "UPDATE items SET public = $2, publish_date = $3, serial = COALESCE($4, serial), deleted_at = $5, researchmap = $6, hold = $7 WHERE id = $1";
    let Filing { public, publish_date, deleted, .. } = item.filing;
    tx.run(
        sql,
        [
            id.0.into(),
            public.into(),
            publish_date.into(),
            serial.into(),
            deleted.then(|| tx.timestamp()).into(),
            item.researchmap.into(),
            to_json(&item.hold)?.into(),
        ],
    )
    .await?;
    touch(tx, item).await
}

async fn insert_version(tx: &WriteTx<'_>, item: &Item, serial: i32, by: UserId) -> Result<()> {
    let row = version::Model {
        item_id: item.id().0,
        serial,
        number: item.version.number,
        item_type_id: item.version.item_type,
        metadata: to_json(&item.version.metadata)?,
        files: to_json(&item.version.files)?,
        created_by: by.0,
        created_at: tx.timestamp(),
        deleted_at: None,
    };
    version::Entity::insert(row.into_active_model()).exec_without_returning(tx.conn()).await?;
    Ok(())
}

async fn insert_filings(tx: &WriteTx<'_>, filing: &Filing) -> Result<()> {
    for index in &filing.indexes {
        tx.run(
            "INSERT INTO item_indexes (item_id, index_id) VALUES ($1, $2)",
            [filing.id.0.into(), index.0.into()],
        )
        .await?;
    }
    Ok(())
}

/// Marks them all as changed in this revision, in one statement.
pub async fn touch_all(tx: &WriteTx<'_>, ids: &[ItemId]) -> Result<()> {
    let ids = in_list(ids.iter().map(|id| id.0));
    let sql = format!("UPDATE items SET revision = $1, updated_at = $2 WHERE id IN {ids}");
    tx.run(&sql, [tx.revision.into(), tx.timestamp().into()]).await.map(drop)
}

/// Marks the item as changed in this revision.
pub(super) async fn touch(tx: &WriteTx<'_>, item: &Item) -> Result<()> {
    let values = [
        item.id().0.into(),
        item.wakes_on(tx.today).into(),
        tx.revision.into(),
        tx.timestamp().into(),
    ];
    tx.run("UPDATE items SET wakes_on = $2, revision = $3, updated_at = $4 WHERE id = $1", values)
        .await
        .map(drop)
}
