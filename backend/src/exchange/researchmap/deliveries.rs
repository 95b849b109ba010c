//! The status of an item's sending for each of its authors.

use std::collections::HashMap;

use bunko_shared::researchmap::SendingStatus;
use bunko_shared::{Finding, ItemId};
use sea_orm::sea_query::{Expr, ExprTrait, OnConflict};
use sea_orm::{ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter, UpdateMany};

use super::entities::delivery::{Column, Entity, Model};
use crate::platform::error::Result;
use crate::records::authors::links;
use crate::site::db::column::to_json;
use crate::site::db::{Conn, WriteTx, among};

const PENDING: &[SendingStatus] = &[SendingStatus::Waiting, SendingStatus::Running];
/// Keeps one insert within the number of parameters that a statement may have.
const ROWS_PER_INSERT: usize = 1000;

pub fn has_status(statuses: &[SendingStatus]) -> Expr {
    Column::Status.is_in(statuses.iter().map(|status| status.id()))
}

pub fn is_pending() -> Expr {
    has_status(PENDING)
}

pub fn is_for(author: i64) -> Expr {
    Column::AuthorId.eq(author)
}

pub async fn of_item(conn: &Conn, item: ItemId) -> Result<Vec<Model>> {
    Ok(Entity::find().filter(Column::ItemId.eq(item.0)).all(conn).await?)
}

/// The authors still to be sent for, each with whether someone asked for it.
pub async fn pending(conn: &Conn, item: ItemId) -> Result<HashMap<i64, bool>> {
    let rows = Entity::find().filter(Column::ItemId.eq(item.0)).filter(is_pending());
    Ok(rows.all(conn).await?.into_iter().map(|row| (row.author_id, row.requested)).collect())
}

/// Sets one linked author, or all of them, waiting, and drops those who are no longer linked.
/// False if nobody was set waiting.
pub async fn set_waiting(
    tx: &WriteTx<'_>,
    item: ItemId,
    author: Option<i64>,
    requested: bool,
) -> Result<bool> {
    let mut linked = links::author_ids_of(tx, item).await?;
    Entity::delete_many()
        .filter(Column::ItemId.eq(item.0))
        .filter(among(Column::AuthorId, linked.iter().copied()).not())
        .exec(tx.conn())
        .await?;
    linked.retain(|id| author.is_none_or(|only| only == *id));
    let waiting = |author_id: &i64| Model {
        item_id: item.0,
        author_id: *author_id,
        status: SendingStatus::Waiting.id().to_owned(),
        reason: None,
        requested,
        updated_at: tx.timestamp(),
    };
    // An edit does not cancel an earlier request.
    let mut again = OnConflict::columns([Column::ItemId, Column::AuthorId]);
    again.update_columns([Column::Status, Column::Reason, Column::UpdatedAt]);
    again.update_columns(requested.then_some(Column::Requested));
    for authors in linked.chunks(ROWS_PER_INSERT) {
        Entity::insert_many(authors.iter().map(waiting).map(Model::into_active_model))
            .on_conflict(again.clone())
            .exec_without_returning(tx.conn())
            .await?;
    }
    Ok(!linked.is_empty())
}

fn update(item: ItemId, which: Expr) -> UpdateMany<Entity> {
    Entity::update_many().filter(Column::ItemId.eq(item.0)).filter(which)
}

/// Sets the status of those of the item's authors that `which` picks.
pub async fn mark(
    tx: &WriteTx<'_>,
    item: ItemId,
    which: Expr,
    status: SendingStatus,
    reason: Option<&Finding>,
) -> Result<()> {
    let mut marking = update(item, which)
        .col_expr(Column::Status, Expr::value(status.id()))
        .col_expr(Column::Reason, Expr::value(reason.map(to_json).transpose()?))
        .col_expr(Column::UpdatedAt, Expr::value(tx.timestamp()));
    if !PENDING.contains(&status) {
        marking = marking.col_expr(Column::Requested, Expr::value(false));
    }
    marking.exec(tx.conn()).await?;
    Ok(())
}

/// Tells why the authors who are pending have not been sent for yet.
pub async fn explain_delay(tx: &WriteTx<'_>, item: ItemId, reason: &Finding) -> Result<()> {
    let reason = Expr::value(to_json(reason)?);
    update(item, is_pending()).col_expr(Column::Reason, reason).exec(tx.conn()).await?;
    Ok(())
}

/// A person's request covers one insert, so that the job's own retries cannot force a second entry.
pub async fn spend_request(tx: &WriteTx<'_>, item: ItemId, author: i64) -> Result<()> {
    let spending = update(item, is_for(author)).col_expr(Column::Requested, Expr::value(false));
    spending.exec(tx.conn()).await?;
    Ok(())
}
