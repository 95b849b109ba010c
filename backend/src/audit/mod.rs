//! Who changed what, written in the transaction that changes it.

pub mod entities;
pub mod routes;

use sea_orm::{EntityTrait, IntoActiveModel};

use self::entities::entry;
use crate::db::WriteTx;
use crate::error::Result;
use crate::policy::Actor;

/// `action` reads like `item.publish`, and `subject` like `item:12`.
pub async fn record(
    tx: &WriteTx<'_>,
    actor: &Actor,
    action: &str,
    subject: String,
    detail: &str,
) -> Result<()> {
    let row = entry::Model {
        revision: tx.revision,
        position: tx.next_position(),
        at: tx.timestamp(),
        user_id: actor.user.map(|user| user.0),
        action: action.to_owned(),
        subject,
        detail: detail.to_owned(),
    };
    entry::Entity::insert(row.into_active_model()).exec_without_returning(tx.conn()).await?;
    Ok(())
}
