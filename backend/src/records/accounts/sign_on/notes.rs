//! What is remembered for a short while: open attempts, assertions that were seen, and test results.
//! It is in the database, so that it holds after a restart and on every node.

use chrono::{DateTime, Utc};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::entities::note;
use crate::platform::error::Result;
use crate::site::db::column::{from_json, to_json};
use crate::site::db::{Conn, WriteTx};

pub async fn put(
    tx: &WriteTx<'_>,
    name: String,
    value: &impl Serialize,
    until: DateTime<Utc>,
) -> Result<()> {
    let is_expired = note::Column::ExpiresAt.lt(tx.timestamp());
    note::Entity::delete_many().filter(is_expired).exec(tx.conn()).await?;
    tx.upsert(note::Model { name, value: to_json(value)?, expires_at: until.timestamp_millis() })
        .await
}

pub async fn get<T: DeserializeOwned>(
    conn: &Conn,
    name: &str,
    now: DateTime<Utc>,
) -> Result<Option<T>> {
    let row = note::Entity::find_by_id(name).one(conn).await?;
    let row = row.filter(|row| row.expires_at > now.timestamp_millis());
    row.map(|row| from_json(&row.value)).transpose()
}

pub async fn take<T: DeserializeOwned>(tx: &WriteTx<'_>, name: &str) -> Result<Option<T>> {
    let value = get(tx, name, tx.now).await?;
    note::Entity::delete_by_id(name).exec(tx.conn()).await?;
    Ok(value)
}
