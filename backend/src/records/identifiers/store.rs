//! DOI rows. The table's two keys make a DOI unique in any letter case, and an item's only one.

use bunko_shared::ItemId;
use bunko_shared::doi::PidStatus;
use sea_orm::{ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter};

use super::entities::pid;
use crate::platform::error::Result;
use crate::records::items::StoredDoi;
use crate::site::db::column::{from_json, from_name, to_json, to_name};
use crate::site::db::{Conn, WriteTx};

pub const DOI: &str = "doi";

fn from_row(row: pid::Model) -> Result<StoredDoi> {
    Ok(StoredDoi {
        value: row.value,
        status: from_name(&row.status)?,
        agency: from_name(&row.agency.unwrap_or_default())?,
        class: row.class.as_deref().map(from_name).transpose()?,
        waived: from_json(&row.waived)?,
    })
}

pub async fn of_item(conn: &Conn, item: ItemId) -> Result<Option<StoredDoi>> {
    let row = pid::Entity::find()
        .filter(pid::Column::ItemId.eq(item.0))
        .filter(pid::Column::Kind.eq(DOI))
        .one(conn)
        .await?;
    row.map(from_row).transpose()
}

/// Whether the item has, or has reserved, a DOI or a Handle.
pub async fn has_any(conn: &Conn, item: ItemId) -> Result<bool> {
    conn.value("SELECT EXISTS (SELECT 1 FROM pids WHERE item_id = $1)", [item.0.into()]).await
}

/// The item that has, had or has reserved this DOI.
pub async fn holder(conn: &Conn, doi: &str) -> Result<Option<(ItemId, PidStatus)>> {
    let row = pid::Entity::find_by_id((DOI.to_owned(), doi.to_ascii_lowercase())).one(conn).await?;
    row.map(|row| Ok((ItemId(row.item_id), from_name(&row.status)?))).transpose()
}

pub async fn insert(tx: &WriteTx<'_>, item: ItemId, doi: &StoredDoi) -> Result<()> {
    let row = pid::Model {
        kind: DOI.to_owned(),
        folded: doi.value.to_ascii_lowercase(),
        value: doi.value.clone(),
        item_id: item.0,
        status: to_name(doi.status),
        agency: Some(to_name(doi.agency)),
        class: doi.class.map(to_name),
        waived: to_json(&doi.waived)?,
        created_at: tx.timestamp(),
        confirmed_at: None,
    };
    pid::Entity::insert(row.into_active_model()).exec_without_returning(tx.conn()).await?;
    Ok(())
}

/// Only a reservation is ever removed.
pub async fn remove_reservation(tx: &WriteTx<'_>, kind: &str, item: ItemId) -> Result<()> {
    let sql = "DELETE FROM pids WHERE kind = $1 AND item_id = $2 AND status = $3";
    tx.run(sql, [kind.into(), item.0.into(), to_name(PidStatus::Reserved).into()]).await.map(drop)
}

/// The agency has yet to catch up with this, whatever it knew before.
pub async fn mark_withdrawn(tx: &WriteTx<'_>, item: ItemId) -> Result<()> {
    let sql = "UPDATE pids SET status = $3, confirmed_at = NULL WHERE kind = $1 AND item_id = $2";
    tx.run(sql, [DOI.into(), item.0.into(), to_name(PidStatus::Deleted).into()]).await.map(drop)
}
