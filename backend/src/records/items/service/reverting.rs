//! Giving an item a state that it had before, for an undo or for going back in its history.

use bunko_shared::IndexId;

use super::channel::Channel;
use super::editing::shown_by_retyping;
use super::saving::{Saved, judge, write};
use crate::platform::error::{Error, Result};
use crate::records::items::{Item, tombstones};
use crate::site::db::{ReadTx, WriteTx};
use crate::site::policy::Actor;

/// What [`revert`] would write. The metadata was accepted once, and is not validated again.
pub fn decide_revert(
    tx: &ReadTx<'_>,
    actor: &Actor,
    now: &Item,
    mut target: Item,
) -> Result<Saved> {
    let (viewer, old, new) = (tx.viewer(actor), &now.filing, &target.filing);
    target.version.number = now.version.number;
    let is_theirs = |id: &IndexId| {
        viewer.administers(*id)
            || viewer.site.tree.get(*id).is_some_and(|index| viewer.may_edit_index(index))
    };
    let moves = |id: &&IndexId| old.indexes.contains(id) != new.indexes.contains(id);
    let is_edit = target.version != now.version || new.owner != old.owner;
    actor.require(
        viewer.may_edit(old)
            && old.indexes.iter().chain(&new.indexes).filter(moves).all(is_theirs)
            && (!is_edit || viewer.is_staff_for(&old.indexes))
            && (old.deleted == new.deleted || viewer.may_delete(old)),
    )?;
    Error::unless_valid(shown_by_retyping(&viewer, &now.version, &target.deposit())?)?;
    judge(tx, actor, now, target)
}

pub async fn revert(
    tx: &WriteTx<'_>,
    actor: &Actor,
    now: &Item,
    decided: Saved,
    action: &str,
) -> Result<Saved> {
    let saved = write(tx, actor, now, decided, action, Channel::Direct).await?;
    if saved.item.filing.deleted && !now.filing.deleted {
        tombstones::raise(tx, &[&now.filing]).await?;
    }
    Ok(saved)
}
