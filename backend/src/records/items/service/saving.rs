//! How every edit ends: it is judged, written, followed and logged.

use bunko_shared::Finding;

use super::channel::Channel;
use crate::platform::error::Result;
use crate::records::identifiers::invariant;
use crate::records::items::{Item, follow, hold, openings, state, store};
use crate::site::db::{ReadTx, WriteTx};
use crate::site::policy::{Actor, Viewer};

pub struct Saved {
    pub item: Item,
    /// False when the item already was as asked. Nothing is written then.
    pub changed: bool,
    pub warnings: Vec<Finding>,
}

pub(super) async fn save(
    tx: &WriteTx<'_>,
    actor: &Actor,
    before: &Item,
    item: Item,
    action: &str,
    channel: Channel,
) -> Result<Saved> {
    write(tx, actor, before, judge(tx, actor, before, item)?, action, channel).await
}

pub(super) fn judge(tx: &ReadTx<'_>, actor: &Actor, before: &Item, item: Item) -> Result<Saved> {
    judge_for(tx, actor, &tx.viewer(actor), before, item)
}

/// The final check of any edit: whether it changes anything, and whether staff's hold and other
/// features allow it.
pub(super) fn judge_for(
    tx: &ReadTx<'_>,
    actor: &Actor,
    asker: &Viewer,
    before: &Item,
    mut item: Item,
) -> Result<Saved> {
    let viewer = tx.viewer(actor);
    item.hold = hold::after_edit(&viewer, asker, before, &item)?;
    if item.filing == before.filing
        && item.hold == before.hold
        && item.version == before.version
        && item.researchmap == before.researchmap
    {
        return Ok(Saved { item, changed: false, warnings: Vec::new() });
    }
    let warnings = invariant::check_edit(&viewer, before, &item)?;
    (item.revision, item.updated_at) = (tx.revision, tx.now);
    Ok(Saved { item, changed: true, warnings })
}

pub(super) async fn write(
    tx: &WriteTx<'_>,
    actor: &Actor,
    before: &Item,
    mut decided: Saved,
    action: &str,
    channel: Channel,
) -> Result<Saved> {
    if decided.changed {
        store::update(tx, before, &mut decided.item, actor.require_user()?).await?;
        follow::edit(tx, &decided.item, false, channel != Channel::Migration).await?;
        openings::follow_edit(tx, Some(&before.filing), &decided.item.filing).await?;
        log(tx, actor, Some(before), &decided.item, action, channel).await?;
    }
    Ok(decided)
}

pub(super) async fn log(
    tx: &WriteTx<'_>,
    actor: &Actor,
    before: Option<&Item>,
    item: &Item,
    action: &str,
    channel: Channel,
) -> Result<()> {
    let detail = if channel == Channel::Migration { "migration" } else { "" };
    state::log(tx, actor, (action, detail), before, item).await
}

/// Gives the item another OAI identifier, unless that is taken. It is no edit, so the revision stays.
pub async fn rename_in_oai(tx: &WriteTx<'_>, item: &Item, identifier: &str) -> Result<()> {
    if store::set_oai_identifier(tx, item.id(), identifier).await? {
        follow::record(tx, item).await?;
    }
    Ok(())
}

/// Tells search and harvesters that the item's record changed although its own rows did not.
pub async fn touch(tx: &WriteTx<'_>, item: &Item) -> Result<()> {
    store::touch(tx, item).await?;
    follow::record(tx, item).await
}
