//! When items last changed, for those who follow them or keep something made from them.

use std::collections::HashMap;

use bunko_shared::{IndexId, ItemId};
use chrono::NaiveDate;
use sea_orm::sea_query::SelectStatement;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect, QueryTrait};

use super::entities::item;
use super::entities::item::Column::{Id, Revision, UpdatedAt, WakesOn};
use super::selection::{self, filed_in};
use crate::platform::error::Result;
use crate::site::db::{Columns, Conn};

/// Selects the revision of the last change to any item.
pub fn last() -> SelectStatement {
    item::Entity::find().select_only().expr(Revision.max()).into_query()
}

/// What [`last`] selects. None on a site with no items.
pub async fn read_last(conn: &Conn) -> Result<Option<i64>> {
    let last = item::Entity::find().select_only().expr(Revision.max());
    Ok(conn.look_up_query(last, |row| row.take::<Option<i64>>()).await?.pop().flatten())
}

/// By item id. An item that is still a draft has none.
pub async fn of(conn: &Conn, items: &[ItemId]) -> Result<HashMap<i64, i64>> {
    let rows = selection::with_ids(items).select_only().columns([Id, Revision]);
    Ok(rows.into_tuple::<(i64, i64)>().all(conn).await?.into_iter().collect())
}

/// Of the items that are filed directly in one of the indexes.
pub async fn in_indexes(conn: &Conn, indexes: &[IndexId]) -> Result<HashMap<ItemId, i64>> {
    let filed = item::Entity::find().filter(filed_in(indexes)).select_only();
    let query = filed.columns([Id, Revision]);
    let rows = conn.look_up_query(query, |row| Ok((ItemId(row.take()?), row.take()?))).await?;
    Ok(rows.into_iter().collect())
}

/// The first of the items that have changed since that revision, each with its own.
pub(super) async fn first_after(
    conn: &Conn,
    revision: i64,
    most: usize,
) -> Result<Vec<(ItemId, i64)>> {
    let changed = item::Entity::find().filter(Revision.gt(revision)).order_by_asc(Revision);
    let query = changed.select_only().columns([Id, Revision]).limit(most as u64);
    conn.look_up_query(query, |row| Ok((ItemId(row.take()?), row.take()?))).await
}

/// The items that have changed since that revision, each after its own, newest first.
pub async fn newest_after(
    conn: &Conn,
    revision: i64,
    most: Option<u64>,
) -> Result<Vec<(i64, ItemId)>> {
    let changed = item::Entity::find().filter(Revision.gt(revision));
    let newest = changed.select_only().columns([Revision, Id]).order_by_desc(Revision).limit(most);
    let rows: Vec<(i64, i64)> = newest.into_tuple().all(conn).await?;
    Ok(rows.into_iter().map(|(revision, id)| (revision, ItemId(id))).collect())
}

/// The items that have changed since that revision, in the order of ids.
pub async fn ids_after(conn: &Conn, revision: i64) -> Result<Vec<ItemId>> {
    selection::ids(conn, item::Entity::find().filter(Revision.gt(revision)).order_by_asc(Id)).await
}

/// The time of each item's last change in milliseconds, in the order of ids.
pub async fn times_of(conn: &Conn, items: &[ItemId]) -> Result<Vec<(ItemId, i64)>> {
    let times = selection::with_ids(items).select_only().columns([Id, UpdatedAt]).order_by_asc(Id);
    let rows: Vec<(i64, i64)> = times.into_tuple().all(conn).await?;
    Ok(rows.into_iter().map(|(id, at)| (ItemId(id), at)).collect())
}

pub struct LastChange {
    pub id: ItemId,
    pub revision: i64,
    /// In milliseconds.
    pub updated_at: i64,
    /// When the calendar next changes the item.
    pub wakes_on: Option<NaiveDate>,
}

/// What `keep` makes of every item's last change, in the order of ids.
pub async fn of_all<T>(conn: &Conn, keep: impl Fn(LastChange) -> T) -> Result<Vec<T>> {
    let all = item::Entity::find().select_only().columns([Id, Revision, UpdatedAt, WakesOn]);
    let read = |row: &mut Columns<'_>| {
        let (id, revision, updated_at) = (ItemId(row.take()?), row.take()?, row.take()?);
        Ok(keep(LastChange { id, revision, updated_at, wakes_on: row.take()? }))
    };
    conn.look_up_query(all.filter(Revision.ne(0)).order_by_asc(Id), read).await
}
