//! The batches of moves into a site that is still a copy. Nobody outside has seen their items here,
//! so undoing one takes out their DOIs and frees their ids.

use serde::{Deserialize, Serialize};

use crate::platform::error::Result;
use crate::site::db::WriteTx;
use crate::site::settings::{self, Setting};
use crate::site::snapshot::Site;

#[derive(Default, Serialize, Deserialize)]
struct Rehearsal {
    batches: Vec<i64>,
    /// The undos of such batches, which cannot be taken back.
    undos: Vec<i64>,
}

impl Setting for Rehearsal {
    const NAME: &'static str = "rehearsal";
}

async fn change(tx: &WriteTx<'_>, change: impl FnOnce(&mut Rehearsal)) -> Result<()> {
    let mut rehearsal = tx.site().settings.get()?;
    change(&mut rehearsal);
    settings::store(tx, &rehearsal).await
}

pub fn includes(site: &Site, batch: i64) -> Result<bool> {
    Ok(site.settings.get::<Rehearsal>()?.batches.contains(&batch))
}

pub(super) fn was_undone_by(site: &Site, undo: i64) -> Result<bool> {
    Ok(site.settings.get::<Rehearsal>()?.undos.contains(&undo))
}

pub async fn add(tx: &WriteTx<'_>, batch: i64) -> Result<()> {
    change(tx, |rehearsal| rehearsal.batches.push(batch)).await
}

pub(super) async fn add_undo(tx: &WriteTx<'_>, undo: i64) -> Result<()> {
    change(tx, |rehearsal| rehearsal.undos.push(undo)).await
}

/// When the site goes live. From then on these are batches like any other.
pub async fn end(tx: &WriteTx<'_>) -> Result<()> {
    change(tx, |rehearsal| rehearsal.batches.clear()).await
}
