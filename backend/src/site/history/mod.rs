//! The change log: who changed what, when and in which batch, written in the transaction that
//! changes it. For items, indexes and authors it also holds the state before and after, which is
//! what an item's history and undo read. Of accounts it holds only roles and memberships, so no
//! secret gets here.

pub mod batches;
mod changes;
pub mod entities;
pub mod looking_back;
pub mod queries;
pub mod rewinding;

pub use changes::{Change, Changed, Logged, changed_in, correct_states, record_changes};
use chrono::{DateTime, Utc};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect, Select};

use self::entities::entry;
use crate::platform::clock::instant;
use crate::platform::error::Result;
use crate::site::db::{Conn, WriteTx};
use crate::site::policy::Actor;

/// `action` reads like `item.publish`, and `subject` like `item:12`.
pub async fn record(
    tx: &WriteTx<'_>,
    actor: &Actor,
    action: &str,
    subject: String,
    detail: &str,
) -> Result<()> {
    tx.insert_all::<entry::ActiveModel>(vec![row(tx, actor, action, subject, detail)]).await
}

/// For a subject whose id goes to another. Undoing an earlier batch must not change that one.
pub async fn take_out_of_batches(tx: &WriteTx<'_>, subject: String) -> Result<()> {
    let entries = entry::Entity::update_many().col_expr(entry::Column::BatchId, None::<i64>.into());
    entries.filter(entry::Column::Subject.eq(subject)).exec(tx.conn()).await?;
    Ok(())
}

/// One action on many subjects, in few statements.
pub async fn record_each(
    tx: &WriteTx<'_>,
    actor: &Actor,
    action: &str,
    subjects: impl Iterator<Item = String>,
) -> Result<()> {
    let rows = subjects.map(|subject| row(tx, actor, action, subject, ""));
    tx.insert_all::<entry::ActiveModel>(rows.collect()).await
}

pub fn latest_first() -> Select<entry::Entity> {
    entry::Entity::find()
        .order_by_desc(entry::Column::Revision)
        .order_by_desc(entry::Column::Position)
}

/// When anything was last changed. A restore asks this before it migrates, so it reads one column.
pub async fn last_change(conn: &Conn) -> Result<Option<DateTime<Utc>>> {
    let times = latest_first().select_only().column(entry::Column::At);
    Ok(times.into_tuple().one(conn).await?.map(instant))
}

/// The entries from that time on, oldest first. They are cut at a revision, so they are the end of
/// the log even if the clock once went back.
pub async fn since(conn: &Conn, time: DateTime<Utc>) -> Result<Select<entry::Entity>> {
    use entry::Column::{At, Position, Revision};
    let in_order = entry::Entity::find().order_by_asc(Revision).order_by_asc(Position);
    let later = in_order.clone().filter(At.gte(time.timestamp_millis()));
    let first = later.select_only().column(Revision).into_tuple().one(conn).await?;
    Ok(in_order.filter(Revision.gte(first.unwrap_or(i64::MAX))))
}

fn row(
    tx: &WriteTx<'_>,
    actor: &Actor,
    action: &str,
    subject: String,
    detail: &str,
) -> entry::Model {
    entry::Model {
        revision: tx.revision,
        position: tx.next_position(),
        at: tx.timestamp(),
        user_id: actor.user.map(|user| user.0),
        action: action.to_owned(),
        subject,
        detail: detail.to_owned(),
        batch_id: tx.batch(),
        state_before: None,
        state_after: None,
    }
}
