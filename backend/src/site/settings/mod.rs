//! What administrators set in the browser, and the routes for the site's own name and look.

pub mod address;
pub mod analytics;
pub mod appearance;
pub mod documents;
mod doi;
mod entities;
pub mod favicon;
pub mod logo;
pub mod profile;
pub mod routes;
pub mod standing;

use sea_orm::EntityTrait;

pub use self::address::{FormerAddresses, KeptAddress};
pub use self::documents::{Setting, Settings};
pub use self::doi::DoiSettings;
use self::entities::setting;
pub use self::standing::Standing;
use crate::platform::error::Result;
use crate::site::db::column::to_json;
use crate::site::db::{Conn, WriteTx};
use crate::site::history;
use crate::site::policy::Actor;

pub async fn load(conn: &Conn) -> Result<Settings> {
    let rows = setting::Entity::find().all(conn).await?;
    Ok(Settings::new(rows.into_iter().map(|row| (row.name, row.value)).collect()))
}

/// Reads the row itself, for a value that changes too often to be kept in the snapshot.
pub async fn read<T: Setting>(conn: &Conn) -> Result<T> {
    let row = setting::Entity::find_by_id(T::NAME).one(conn).await?;
    Settings::new(row.into_iter().map(|row| (row.name, row.value)).collect()).get()
}

pub async fn save<T: Setting>(tx: &WriteTx<'_>, actor: &Actor, value: &T) -> Result<()> {
    actor.require_administrator()?;
    // Settings can hold keys, so their values stay out of the log.
    history::record(tx, actor, "setting.save", format!("setting:{}", T::NAME), "").await?;
    store(tx, value).await
}

/// Saves with no check of rights and no audit entry, for values that Bunko sets by itself.
pub async fn store<T: Setting>(tx: &WriteTx<'_>, value: &T) -> Result<()> {
    put(tx, value).await?;
    tx.reload_site().await
}

/// Writes the row alone, for [`read`], or for a database that no snapshot has been read from yet.
pub async fn put<T: Setting>(conn: &Conn, value: &T) -> Result<()> {
    conn.upsert(setting::Model { name: T::NAME.to_owned(), value: to_json(value)? }).await
}
