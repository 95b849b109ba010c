use super::{Item, StoredDoi, Version};
use crate::platform::clock::instant;
use crate::platform::error::Result;
use crate::site::db::column::{from_json, from_name};
use crate::site::db::{Columns, Conn, WriteTx, in_list};
use crate::site::policy::Filing;
use bunko_shared::{IndexId, ItemId, UserId};
use sea_orm::Value;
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

/// A condition on `items`: filed directly in one of the indexes.
pub fn filed_in(indexes: &[IndexId]) -> String {
    format!(
        "items.id IN (SELECT item_id FROM item_indexes WHERE index_id IN {})",
        in_list(indexes.iter().map(|id| id.0))
    )
}

/// Has the calendar look again at the items that `condition` (on `items`) picks.
pub async fn wake_today(tx: &WriteTx<'_>, condition: &str) -> Result<()> {
    let sql = format!("UPDATE items SET wakes_on = $1 WHERE {condition}");
    tx.run(&sql, [tx.today.into()]).await.map(drop)
}
