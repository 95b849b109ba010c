//! The rows of DOIs and Handles. The table's two keys keep an identifier unique in any letter case,
//! and allow an item only one of each kind.

use bunko_shared::ItemId;
use bunko_shared::doi::PidStatus;
use sea_orm::{
    ColumnTrait, Condition, EntityTrait, IntoActiveModel, QueryFilter, QueryOrder, QuerySelect,
    Select, SelectExt,
};

use super::entities::pid;
use crate::platform::error::Result;
use crate::records::items::StoredDoi;
use crate::site::db::column::{from_json, from_name, to_json, to_name};
use crate::site::db::{Conn, WriteTx};

pub const DOI: &str = "doi";

/// Picks the item's identifier of one kind.
pub fn is_of(kind: &str, item: ItemId) -> Condition {
    Condition::all().add(pid::Column::Kind.eq(kind)).add(pid::Column::ItemId.eq(item.0))
}

/// Selects all DOIs that have the status.
pub fn dois(status: PidStatus) -> Select<pid::Entity> {
    pid::Entity::find()
        .filter(pid::Column::Kind.eq(DOI))
        .filter(pid::Column::Status.eq(to_name(status)))
}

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
    let row = pid::Entity::find().filter(is_of(DOI, item)).one(conn).await?;
    row.map(from_row).transpose()
}

/// Whether the item has, or has reserved, a DOI or a Handle.
pub async fn has_any(conn: &Conn, item: ItemId) -> Result<bool> {
    Ok(pid::Entity::find().filter(pid::Column::ItemId.eq(item.0)).exists(conn).await?)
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

/// For an item of a move that is undone on a copy. Its identifiers still belong to the old site.
pub async fn remove_unseen(tx: &WriteTx<'_>, item: ItemId) -> Result<()> {
    pid::Entity::delete_many().filter(pid::Column::ItemId.eq(item.0)).exec(tx.conn()).await?;
    Ok(())
}

/// On a live site, only a reservation is ever removed.
pub async fn remove_reservation(tx: &WriteTx<'_>, kind: &str, item: ItemId) -> Result<()> {
    pid::Entity::delete_many()
        .filter(is_of(kind, item))
        .filter(pid::Column::Status.eq(to_name(PidStatus::Reserved)))
        .exec(tx.conn())
        .await?;
    Ok(())
}

/// `confirmed_at` is None until the resolver or the Handle server is seen to agree with the status.
pub async fn set_status(
    tx: &WriteTx<'_>,
    kind: &str,
    item: ItemId,
    status: PidStatus,
    confirmed_at: Option<i64>,
) -> Result<()> {
    pid::Entity::update_many()
        .col_expr(pid::Column::Status, to_name(status).into())
        .col_expr(pid::Column::ConfirmedAt, confirmed_at.into())
        .filter(is_of(kind, item))
        .exec(tx.conn())
        .await?;
    Ok(())
}

/// An earlier confirmation is cleared, since the agency has not yet heard of the withdrawal.
pub async fn mark_withdrawn(tx: &WriteTx<'_>, item: ItemId) -> Result<()> {
    set_status(tx, DOI, item, PidStatus::Deleted, None).await
}

/// The next granted or withdrawn DOIs that the resolver has not confirmed, in the order of `folded`.
pub async fn unconfirmed_dois(conn: &Conn, after: &str, most: usize) -> Result<Vec<pid::Model>> {
    let dois = pid::Entity::find()
        .filter(pid::Column::Kind.eq(DOI))
        .filter(pid::Column::Status.ne(to_name(PidStatus::Reserved)))
        .filter(pid::Column::ConfirmedAt.is_null())
        .filter(pid::Column::Folded.gt(after));
    Ok(dois.order_by_asc(pid::Column::Folded).limit(most as u64).all(conn).await?)
}

/// Does nothing if the DOI's status has changed since it was read.
pub async fn mark_confirmed(tx: &WriteTx<'_>, doi: &pid::Model) -> Result<()> {
    pid::Entity::update_many()
        .col_expr(pid::Column::ConfirmedAt, tx.timestamp().into())
        .filter(pid::Column::Kind.eq(DOI))
        .filter(pid::Column::Folded.eq(&doi.folded))
        .filter(pid::Column::Status.eq(&doi.status))
        .exec(tx.conn())
        .await?;
    Ok(())
}

/// The item's DOI and Handle, in that order, whatever their status.
pub async fn all_of_item(conn: &Conn, item: ItemId) -> Result<Vec<pid::Model>> {
    let pids = pid::Entity::find().filter(pid::Column::ItemId.eq(item.0));
    Ok(pids.order_by_asc(pid::Column::Kind).all(conn).await?)
}
