//! Giving a migrated item's versions the numbers that they had, gaps included.

use super::channel::Channel;
use super::saving::save;
use crate::platform::error::Result;
use crate::records::items::{Item, store};
use crate::site::db::WriteTx;
use crate::site::policy::Actor;

/// Adds a version of this number, as a copy of the latest, for the next edit to fill.
pub async fn begin_version(
    tx: &WriteTx<'_>,
    actor: &Actor,
    before: &Item,
    number: i32,
) -> Result<Item> {
    actor.require_administrator()?;
    let mut item = before.clone();
    (item.version.number, item.latest_version) = (number, number);
    Ok(save(tx, actor, before, item, "item.update", Channel::Migration).await?.item)
}

/// For an item that this transaction has made, and whose first versions had been deleted.
pub async fn number_first_version(tx: &WriteTx<'_>, item: &mut Item, number: i32) -> Result<()> {
    store::renumber_version(tx, item.id(), item.version.number, number).await?;
    (item.version.number, item.latest_version) = (number, number);
    Ok(())
}
