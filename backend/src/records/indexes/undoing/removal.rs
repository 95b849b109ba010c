//! Removing the indexes that a batch added, where nothing has come to need them.

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};

use bunko_shared::history::{UndoOutcome, UndoRow};
use bunko_shared::indexes::Index;
use bunko_shared::{Finding, IndexId, ItemId, Message};

use super::may_undo;
use crate::platform::error::{Error, Result};
use crate::records::indexes::deletion::{remove, require_unused};
use crate::records::indexes::journals;
use crate::records::indexes::state::{self, Recording, State};
use crate::records::items::service::Refiling;
use crate::records::items::store;
use crate::site::db::{ReadTx, WriteTx};
use crate::site::history::rewinding::EDITED_SINCE;
use crate::site::history::{Changed, Logged};
use crate::site::policy::{Actor, Filing};

const NOT_EMPTY: Message = Message::new(
    "index_not_empty",
    "アイテムまたは子インデックスが残るため、削除せずに残します",
    "Items or indexes remain in it, so it is not deleted",
);

/// Has passed every check.
pub struct Removal {
    pub rows: Vec<UndoRow>,
    gone: Vec<Index>,
    /// The deleted items that are filed in them.
    filings: Vec<Filing>,
}

impl Removal {
    /// In a preview, `foreseen` has the filings that the undo is about to give its items.
    pub async fn decide(
        tx: &ReadTx<'_>,
        actor: &Actor,
        changed: &[Changed<State>],
        is_own_batch: bool,
        foreseen: &HashMap<ItemId, Filing>,
    ) -> Result<Self> {
        let viewer = tx.viewer(actor);
        let tree = &viewer.site.tree;
        let added = changed.iter().filter(|one| one.before().is_none());
        let mut added: Vec<&State> = added.filter_map(|one| one.after()).collect();
        added.sort_by_cached_key(|state| Reverse(tree.ancestors(state.index.id).count()));
        let ids = Vec::from_iter(added.iter().map(|state| state.index.id));
        let (states, mut filings) =
            (state::load(tx, &ids).await?, store::filings_in(tx, &ids).await?);
        let live = filings
            .iter()
            .map(|item| foreseen.get(&item.id).unwrap_or(item))
            .filter(|item| !item.deleted);
        let occupied: HashSet<IndexId> =
            live.flat_map(|item| item.indexes.iter().copied()).collect();
        let is_any_in_use = require_unused(tx, &viewer, &ids).await.is_err();
        let (mut rows, mut gone, mut gone_ids) = (Vec::new(), Vec::new(), HashSet::new());
        for after in added {
            let Some(now @ State { index, .. }) = states.get(&after.index.id) else { continue };
            let mut clashes: Vec<Finding> = Vec::new();
            if !may_undo(&viewer, index, is_own_batch) {
                clashes = Error::forbidden().into_refusal()?;
            } else if occupied.contains(&index.id)
                || tree.children(index.id).any(|child| !gone_ids.contains(&child.id))
            {
                clashes.push(NOT_EMPTY.into());
            } else if !has_same_settings(now, after) {
                clashes.push(EDITED_SINCE.into());
            } else if is_any_in_use
                && let Err(error) = require_unused(tx, &viewer, &[index.id]).await
            {
                clashes = error.into_refusal()?;
            }
            let mut row = UndoRow::kept(State::subject(index.id.0), index.name.clone(), clashes);
            if row.clashes.is_empty() {
                row.outcome = UndoOutcome::Removed;
                gone_ids.insert(index.id);
                gone.push(index.clone());
            }
            rows.push(row);
        }
        filings.retain(|item| item.indexes.iter().any(|id| gone_ids.contains(id)));
        Ok(Self { rows, gone, filings })
    }

    pub async fn write(self, tx: &WriteTx<'_>, actor: &Actor) -> Result<Vec<UndoRow>> {
        let Some(first) = self.gone.first() else { return Ok(self.rows) };
        let (site, ids) = (tx.site(), Vec::from_iter(self.gone.iter().map(|index| index.id)));
        let gone: HashSet<IndexId> = ids.iter().copied().collect();
        // A deleted item can then be restored to the nearest index that stays.
        let refiling = |before| {
            let mut after = Filing::clone(before);
            after.indexes.retain(|id| !gone.contains(id));
            if after.indexes.is_empty() {
                let mut above = site.tree.ancestors(before.indexes[0]).map(|index| index.id);
                after.indexes.extend(above.find(|id| !gone.contains(id)));
            }
            Refiling { before, after }
        };
        let refilings: Vec<Refiling<'_>> = self.filings.iter().map(refiling).collect();
        let linking = journals::service::linking_to(tx, &ids).await?;
        let recording =
            Recording::begin(tx, actor, first, ids.iter().copied().chain(linking)).await?;
        remove(tx, actor, &ids, &refilings, Vec::new()).await?;
        recording.log(tx, actor, "index.undo", "").await?;
        Ok(self.rows)
    }
}

fn has_same_settings(now: &State, after: &State) -> bool {
    let Index { position, revision, .. } = now.index;
    now.index == Index { position, revision, ..after.index.clone() }
        && (&now.journal, &now.order) == (&after.journal, &after.order)
}
