//! Refiling and deleting many items in a few statements, when their indexes go.

use bunko_shared::ItemId;

use crate::platform::error::Result;
use crate::records::items::state::State;
use crate::records::items::{store, tombstones};
use crate::site::db::WriteTx;
use crate::site::history::{self, Change};
use crate::site::policy::{Actor, Filing, Viewer};

/// An item that changes its indexes, and may be deleted with that.
pub struct Refiling<'a> {
    pub before: &'a Filing,
    pub after: Filing,
}

impl Refiling<'_> {
    fn deletes(&self) -> bool {
        self.after.deleted && !self.before.deleted
    }
}

/// Refuses as [`refile_all`] would.
pub fn decide_refile_all(viewer: &Viewer, items: &[Refiling<'_>]) -> Result<()> {
    let mut deleted = items.iter().filter(|item| item.deletes());
    viewer.actor.require(deleted.all(|item| viewer.may_delete(item.before))).map(drop)
}

/// None of them may have a live DOI. The caller tells the ledger once it has changed the tree.
pub async fn refile_all(tx: &WriteTx<'_>, actor: &Actor, items: &[Refiling<'_>]) -> Result<()> {
    decide_refile_all(&tx.viewer(actor), items)?;
    let deleted: Vec<&Filing> =
        items.iter().filter(|item| item.deletes()).map(|item| item.before).collect();
    let ids: Vec<ItemId> = deleted.iter().map(|item| item.id).collect();
    store::delete_all(tx, &ids).await?;
    tombstones::raise(tx, &deleted).await?;
    store::refile_all(tx, &Vec::from_iter(items.iter().map(|item| &item.after))).await?;
    let serials =
        store::serials(tx, &Vec::from_iter(items.iter().map(|item| item.before.id))).await?;
    let change = |item: &Refiling<'_>| {
        let id = item.before.id.0;
        let state = |filing: &Filing| {
            Some(State {
                serial: *serials.get(&id)?,
                filing: Some(filing.clone()),
                ..State::default()
            })
        };
        Change { id, before: state(item.before), after: state(&item.after) }
    };
    for (action, deletes) in [("item.delete", true), ("item.change", false)] {
        let changes =
            Vec::from_iter(items.iter().filter(|item| item.deletes() == deletes).map(change));
        history::record_changes(tx, actor, action, "", changes).await?;
    }
    Ok(())
}
