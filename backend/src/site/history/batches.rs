//! Batches. Whatever a transaction logs after it has begun or joined one belongs to that batch.

use std::collections::{HashMap, HashSet};

use bunko_shared::history::BatchKind;
use bunko_shared::{Message, Text, UserId};
use chrono::TimeDelta;
use sea_orm::sea_query::{Expr, Func};
use sea_orm::{
    ColumnTrait, Condition, EntityTrait, JoinType, QueryFilter, QueryOrder, QuerySelect,
    QueryTrait, RelationTrait, Select,
};

use super::changes::has_state;
use super::entities::{batch, entry};
use crate::platform::config::Config;
use crate::platform::error::{Error, Result};
use crate::site::db::column::{to_json, to_name};
use crate::site::db::{Conn, ReadTx, WriteTx, among};
use crate::site::policy::Actor;

/// The job that carries on a bulk edit. Its subject is the batch's id, and it goes when the edit ends.
pub const BULK_EDIT_JOB: &str = "bulk_edit";
const SUBJECTS_PER_QUERY: usize = 500;
/// What a move and its undo do to subjects of which the log keeps no state.
const STATELESS_CHANGES: [&str; 4] = ["page.create", "page.delete", "news.create", "news.delete"];

const STOPPED: Message = Message::new(
    "batch_undone",
    "一括操作 {id} は途中で取り消されたため、残りは実行しませんでした",
    "Batch {id} was undone while it ran, so the rest of it was not done",
);

pub fn time_to_undo(config: &Config) -> TimeDelta {
    TimeDelta::days(config.undo_days.into())
}

/// Gives its id, by which later transactions [`join`] it.
pub async fn begin(tx: &WriteTx<'_>, actor: &Actor, kind: BatchKind, name: &Text) -> Result<i64> {
    let id = tx.next_id("batches").await?;
    let row = batch::Model {
        id,
        kind: to_name(kind),
        name: to_json(name)?,
        user_id: actor.require_user()?.0,
        created_at: tx.timestamp(),
        undoes: None,
        undone_by: None,
        progress: None,
        report: None,
    };
    save(tx, row).await?;
    tx.set_batch(Some(id));
    Ok(id)
}

/// Refuses once the batch has been undone, which is how undoing a running batch stops it.
pub async fn join(tx: &WriteTx<'_>, id: i64) -> Result<()> {
    if get(tx, id).await?.undone_by.is_some() {
        return Err(Error::conflict(STOPPED.with("id", id)));
    }
    tx.set_batch(Some(id));
    Ok(())
}

pub async fn get(conn: &Conn, id: i64) -> Result<batch::Model> {
    batch::Entity::find_by_id(id).one(conn).await?.ok_or_else(Error::not_found)
}

/// Everybody's batches, or one user's.
pub fn latest_first(user: Option<UserId>) -> Select<batch::Entity> {
    batch::Entity::find()
        .apply_if(user, |all, user| all.filter(batch::Column::UserId.eq(user.0)))
        .order_by_desc(batch::Column::Id)
}

pub async fn save(tx: &WriteTx<'_>, batch: batch::Model) -> Result<()> {
    tx.upsert(batch).await
}

/// Notes that `undo` undoes the batch. If that was an undo itself, the batch that it undid is in
/// force again, and so on down the line.
pub async fn mark_undone(tx: &WriteTx<'_>, id: i64, undo: i64) -> Result<()> {
    let mut next = Some((id, Some(undo)));
    while let Some((id, undone_by)) = next {
        let batch = batch::Model { undone_by, ..get(tx, id).await? };
        next = batch.undoes.map(|earlier| (earlier, undone_by.is_none().then_some(id)));
        save(tx, batch).await?;
    }
    Ok(())
}

/// How many items, indexes, authors, pages and news entries each batch changed.
pub async fn sizes(conn: &Conn, ids: impl Iterator<Item = i64>) -> Result<HashMap<i64, i64>> {
    use entry::Column::{Action, BatchId, Subject};
    let counted = Condition::any().add(has_state()).add(Action.is_in(STATELESS_CHANGES));
    let entries = entry::Entity::find().filter(among(BatchId, ids)).filter(counted);
    let counts =
        entries.select_only().column(BatchId).expr(Func::count_distinct(Expr::col(Subject)));
    Ok(counts.group_by(BatchId).into_tuple().all(conn).await?.into_iter().collect())
}

/// Those of the subjects that are in a batch which can still be undone.
pub async fn undoable_among(tx: &ReadTx<'_>, subjects: &[String]) -> Result<HashSet<String>> {
    let since = (tx.now - time_to_undo(&tx.site().config)).timestamp_millis();
    let mut found = HashSet::new();
    for subjects in subjects.chunks(SUBJECTS_PER_QUERY) {
        let entries = entry::Entity::find()
            .join(JoinType::InnerJoin, entry::Relation::Batch.def())
            .filter(batch::Column::CreatedAt.gt(since))
            .filter(entry::Column::Subject.is_in(subjects));
        let subjects = entries.select_only().column(entry::Column::Subject);
        found.extend(subjects.into_tuple::<String>().all(tx.conn()).await?);
    }
    Ok(found)
}

pub async fn is_last_changed_by_undo(conn: &Conn, subject: String) -> Result<bool> {
    let changes =
        super::latest_first().filter(entry::Column::Subject.eq(subject)).filter(has_state());
    match changes.one(conn).await?.and_then(|last| last.batch_id) {
        Some(batch) => Ok(get(conn, batch).await?.undoes.is_some()),
        None => Ok(false),
    }
}
