//! Who changed what, written in the transaction that changes it.

pub mod entities;

use chrono::{DateTime, Utc};
use sea_orm::{EntityTrait, QueryOrder};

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

/// When anything was last changed.
pub async fn last_change(conn: &Conn) -> Result<Option<DateTime<Utc>>> {
    let last = entry::Entity::find().order_by_desc(entry::Column::Revision).one(conn).await?;
    Ok(last.map(|entry| instant(entry.at)))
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
    }
}
