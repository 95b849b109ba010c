//! Reads and writes the rows behind `site::Settings`.

mod entities;

use sea_orm::EntityTrait;

use self::entities::setting;
use crate::audit;
use crate::db::column::to_json;
use crate::db::{Conn, WriteTx};
use crate::error::Result;
use crate::policy::Actor;
use crate::site::{Setting, Settings};

pub async fn load(conn: &Conn) -> Result<Settings> {
    let rows = setting::Entity::find().all(conn).await?;
    Ok(Settings::new(rows.into_iter().map(|row| (row.name, row.value)).collect()))
}

pub async fn save<T: Setting>(tx: &WriteTx<'_>, actor: &Actor, value: &T) -> Result<()> {
    actor.require_administrator()?;
    // Settings can hold keys, so their values stay out of the log.
    audit::record(tx, actor, "setting.save", format!("setting:{}", T::NAME), "").await?;
    store(tx, value).await
}

/// For what Bunko notes by itself, with no one asking.
pub async fn store<T: Setting>(tx: &WriteTx<'_>, value: &T) -> Result<()> {
    put(tx, value).await?;
    tx.reload_site().await
}

/// Writes the row alone, for a database that no snapshot has been read from yet.
pub async fn put<T: Setting>(conn: &Conn, value: &T) -> Result<()> {
    let sql = "INSERT INTO settings (name, value) VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET value = $2";
    conn.run(sql, [T::NAME.into(), to_json(value)?.into()]).await.map(drop)
}
