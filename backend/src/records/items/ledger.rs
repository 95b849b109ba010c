//! What harvesters have been offered: a row for each item that was ever public, with its datestamp
//! and last sets. It changes in the transaction that changes the item or the tree.

use std::collections::HashMap;
use std::ops::Range;

use bunko_shared::{IndexId, ItemId};
use sea_orm::sea_query::{Expr, OnConflict};
use sea_orm::{ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter, QueryOrder, QuerySelect};

use super::entities::record;
use super::selection::one_of;
use super::store;
use crate::platform::error::Result;
use crate::site::db::{Conn, WriteTx, among};
use crate::site::history;
use crate::site::policy::{Actor, Filing};
use crate::site::snapshot::Tree;

const ROWS_PER_STATEMENT: usize = 1000;

/// The ids from the top of the tree down, joined by `:`.
pub fn set_spec(tree: &Tree, index: IndexId) -> String {
    let mut ids: Vec<String> = tree.ancestors(index).map(|index| index.id.to_string()).collect();
    ids.reverse();
    ids.join(":")
}

/// After a change to the item itself.
pub async fn follow_edit(tx: &WriteTx<'_>, item: &Filing) -> Result<()> {
    follow(tx, std::slice::from_ref(item), true).await
}

/// After a change around the items. Only those whose sets or visibility changed get a new datestamp.
pub async fn follow_visibility(tx: &WriteTx<'_>, items: &[Filing]) -> Result<()> {
    super::openings::follow(tx, items).await?;
    follow(tx, items, false).await
}

/// As [`follow_visibility`], for items that have been refiled since they were read.
pub async fn follow_refiling(tx: &WriteTx<'_>, items: &[Filing]) -> Result<()> {
    let ids = Vec::from_iter(items.iter().map(|item| item.id));
    follow_visibility(tx, &store::filings_where(tx, one_of(&ids)).await?).await
}

async fn follow(tx: &WriteTx<'_>, items: &[Filing], edited: bool) -> Result<()> {
    let guest = tx.viewer(&Actor::GUEST);
    for items in items.chunks(ROWS_PER_STATEMENT) {
        let offered: Vec<(i64, String)> = items
            .iter()
            .map(|item| {
                (
                    item.id.0,
                    guest
                        .harvested_in(item)
                        .iter()
                        .map(|index| format!(" {} ", set_spec(&guest.site.tree, *index)))
                        .collect(),
                )
            })
            .collect();
        let to_compare = offered
            .iter()
            .filter(|(_, sets)| !edited || sets.is_empty())
            .map(|(id, _)| *id)
            .collect();
        let mut known = rows_of(tx, to_compare).await?;
        let datestamp = tx.now.timestamp();
        let changed: Vec<record::ActiveModel> = offered
            .into_iter()
            .filter_map(|(item_id, sets)| match known.remove(&item_id).filter(|row| !row.deleted) {
                Some(row) if sets.is_empty() => {
                    Some(record::Model { datestamp, deleted: true, ..row })
                }
                Some(row) if row.sets == sets => None,
                _ => (!sets.is_empty()).then_some(record::Model {
                    item_id,
                    datestamp,
                    deleted: false,
                    sets,
                }),
            })
            .map(IntoActiveModel::into_active_model)
            .collect();
        if !changed.is_empty() {
            let columns =
                [record::Column::Datestamp, record::Column::Deleted, record::Column::Sets];
            let replace =
                OnConflict::column(record::Column::ItemId).update_columns(columns).to_owned();
            record::Entity::insert_many(changed)
                .on_conflict(replace)
                .exec_without_returning(tx.conn())
                .await?;
        }
    }
    super::follow::offering(tx).await
}

async fn rows_of(conn: &Conn, items: Vec<i64>) -> Result<HashMap<i64, record::Model>> {
    if items.is_empty() {
        return Ok(HashMap::new());
    }
    let rows =
        record::Entity::find().filter(among(record::Column::ItemId, items)).all(conn).await?;
    Ok(rows.into_iter().map(|row| (row.item_id, row)).collect())
}

/// No change that is yet to be committed has an earlier datestamp than this.
pub async fn last_datestamp(conn: &Conn) -> Result<i64> {
    datestamp(conn, record::Column::Datestamp.max()).await
}

pub async fn first_datestamp(conn: &Conn) -> Result<i64> {
    datestamp(conn, record::Column::Datestamp.min()).await
}

/// 0 while there is no record.
async fn datestamp(conn: &Conn, aggregate: Expr) -> Result<i64> {
    let query = record::Entity::find().select_only().expr(aggregate);
    Ok(query.into_tuple::<Option<i64>>().one(conn).await?.flatten().unwrap_or(0))
}

/// The items on offer whose datestamps are among these Unix seconds, latest first.
pub async fn offered_within(conn: &Conn, seconds: Range<i64>) -> Result<Vec<ItemId>> {
    use record::Column::{Datestamp, Deleted};
    let offered = record::Entity::find()
        .select_only()
        .column(record::Column::ItemId)
        .filter(Deleted.eq(false))
        .filter(Datestamp.gte(seconds.start))
        .filter(Datestamp.lt(seconds.end))
        .order_by_desc(Datestamp)
        .order_by_desc(record::Column::ItemId);
    Ok(offered.into_tuple().all(conn).await?.into_iter().map(ItemId).collect())
}

/// Sets the datestamps of the records that meet the condition to now, and tells how many they were.
async fn stamp(tx: &WriteTx<'_>, condition: Expr) -> Result<u64> {
    let update = record::Entity::update_many()
        .col_expr(record::Column::Datestamp, tx.now.timestamp().into());
    Ok(update.filter(condition).exec(tx.conn()).await?.rows_affected)
}

/// Moves the datestamps of the next `most` records after an id. Gives the last id if more may follow.
pub async fn stamp_after(tx: &WriteTx<'_>, after: i64, most: u64) -> Result<Option<i64>> {
    let id = record::Column::ItemId;
    let following = record::Entity::find().select_only().column(id).filter(id.gt(after));
    let last = following.order_by_asc(id).offset(most - 1).into_tuple().one(tx.conn()).await?;
    stamp(tx, id.between(after + 1, last.unwrap_or(i64::MAX))).await?;
    Ok(last)
}

/// For when the clock has gone back.
pub async fn take_back_future_datestamps(tx: &WriteTx<'_>) -> Result<()> {
    stamp(tx, record::Column::Datestamp.gt(tx.now.timestamp())).await.map(drop)
}

/// Moves the datestamps of those items that the actor administers, and tells how many moved.
pub async fn offer_again(tx: &WriteTx<'_>, actor: &Actor, ids: &[ItemId]) -> Result<u64> {
    let viewer = tx.viewer(actor);
    let filings = store::filings_where(tx, one_of(ids)).await?;
    let theirs = filings.iter().filter(|item| viewer.is_staff_for(&item.indexes));
    let moved = stamp(tx, among(record::Column::ItemId, theirs.map(|item| item.id.0))).await?;
    history::record(tx, actor, "oai.reharvest", "oai".to_owned(), &moved.to_string()).await?;
    Ok(moved)
}

/// None for an item that was never offered.
pub async fn find(conn: &Conn, item: ItemId) -> Result<Option<record::Model>> {
    Ok(record::Entity::find_by_id(item.0).one(conn).await?)
}
