//! Stored edits: the items that wait, and the report on each that is done.

use bunko_shared::ItemId;
use bunko_shared::bulk::{RowOutcome, RowReport};
use sea_orm::{
    ColumnTrait, EntityTrait, JoinType, QueryFilter, QueryOrder, QuerySelect, RelationTrait, Select,
};
use serde::{Deserialize, Serialize};

use super::entities::{edit, part, row};
use crate::platform::error::{Error, Result};
use crate::site::db::column::{from_json, to_json, to_name};
use crate::site::db::{Conn, WriteTx};
use crate::site::history::batches;
use crate::site::history::entities::batch;

const ITEMS_PER_PART: usize = 500;

/// An item to edit, with the stamp that the preview gave it if there was one.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Waiting(pub ItemId, pub Option<i64>);

pub async fn get(conn: &Conn, id: i64) -> Result<edit::Model> {
    edit::Entity::find_by_id(id).one(conn).await?.ok_or_else(Error::not_found)
}

/// Joined with their batches.
pub fn edits() -> Select<edit::Entity> {
    edit::Entity::find().join(JoinType::InnerJoin, edit::Relation::Batch.def())
}

pub async fn insert(tx: &WriteTx<'_>, edit: edit::Model, items: &[Waiting]) -> Result<()> {
    let edit_id = edit.id;
    let parts = (0..)
        .zip(items.chunks(ITEMS_PER_PART))
        .map(|(position, items)| Ok(part::Model { edit_id, position, waiting: to_json(&items)? }));
    tx.upsert(edit).await?;
    tx.insert_all::<part::ActiveModel>(parts.collect::<Result<_>>()?).await
}

pub async fn next_part(conn: &Conn, id: i64) -> Result<Option<part::Model>> {
    let parts = part::Entity::find().filter(part::Column::EditId.eq(id));
    Ok(parts.order_by_asc(part::Column::Position).one(conn).await?)
}

/// Stores the reports on the part's first items, and leaves the `rest` waiting.
pub async fn advance(
    tx: &WriteTx<'_>,
    part: part::Model,
    reports: &[RowReport],
    rest: &[Waiting],
) -> Result<()> {
    let row = |report: &RowReport| {
        Ok(row::Model {
            edit_id: part.edit_id,
            outcome: to_name(report.outcome),
            item_id: report.item.unwrap_or_default().0,
            report: to_json(report)?,
        })
    };
    tx.insert_all::<row::ActiveModel>(reports.iter().map(row).collect::<Result<_>>()?).await?;
    if rest.is_empty() {
        part::Entity::delete_by_id((part.edit_id, part.position)).exec(tx.conn()).await?;
        return Ok(());
    }
    tx.upsert(part::Model { waiting: to_json(&rest)?, ..part }).await
}

pub async fn drop_parts(tx: &WriteTx<'_>, id: i64) -> Result<()> {
    part::Entity::delete_many().filter(part::Column::EditId.eq(id)).exec(tx.conn()).await?;
    Ok(())
}

/// The reports with these outcomes, in that order and then by item. `most` is for each outcome.
pub async fn reports(
    conn: &Conn,
    id: i64,
    outcomes: &[RowOutcome],
    most: Option<u64>,
) -> Result<Vec<RowReport>> {
    let mut reports = Vec::new();
    for outcome in outcomes {
        let rows = row::Entity::find()
            .filter(row::Column::EditId.eq(id))
            .filter(row::Column::Outcome.eq(to_name(*outcome)))
            .order_by_asc(row::Column::ItemId);
        for row in rows.limit(most).all(conn).await? {
            reports.push(from_json(&row.report)?);
        }
    }
    Ok(reports)
}

/// A result is kept for at least as long as its batch can be undone.
pub async fn delete_expired(tx: &WriteTx<'_>) -> Result<()> {
    let since = (tx.now - batches::time_to_undo(&tx.site().config)).timestamp_millis();
    let expired = edits()
        .filter(batch::Column::CreatedAt.lt(since))
        .filter(edit::Column::IsRunning.eq(false));
    for edit in expired.all(tx.conn()).await? {
        row::Entity::delete_many().filter(row::Column::EditId.eq(edit.id)).exec(tx.conn()).await?;
        edit::Entity::delete_by_id(edit.id).exec(tx.conn()).await?;
    }
    Ok(())
}
