//! What the change log keeps of an item. Every save of its metadata and files is a row of its own,
//! so the state only names that row.

use bunko_shared::IndexId;
use sea_orm::Select;
use serde::{Deserialize, Serialize};

use super::renumbering::GIVE_WAY;
use super::{Hold, Item, store};
use crate::platform::error::Result;
use crate::site::db::{Conn, WriteTx};
use crate::site::history::entities::entry;
use crate::site::history::{self, Change, Logged, batches};
use crate::site::policy::{Actor, Filing};

/// A part is None where the change could not alter it, or is older than the logging of that part.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct State {
    pub serial: i32,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub filing: Option<Filing>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub researchmap: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hold: Option<Hold>,
    /// Its live DOI.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub doi: Option<String>,
}

impl Logged for State {
    const KIND: &'static str = "item";
}

impl State {
    fn of(item: &Item) -> Self {
        Self {
            serial: item.serial,
            filing: Some(item.filing.clone()),
            researchmap: Some(item.researchmap),
            hold: Some(item.hold.clone()),
            doi: item.live_doi().map(|doi| doi.value.clone()),
        }
    }

    pub fn is_deleted(&self) -> bool {
        self.filing.as_ref().is_some_and(|filing| filing.deleted)
    }

    /// The item in this state, with its present identifiers. None if that version was deleted.
    pub async fn item(&self, conn: &Conn, now: &Item) -> Result<Option<Item>> {
        let mut item = now.clone();
        if self.serial != now.serial {
            let Some(version) = store::find_save(conn, now.id(), self.serial).await? else {
                return Ok(None);
            };
            (item.version, item.serial) = (version, self.serial);
        }
        item.filing = self.filing.clone().unwrap_or(item.filing);
        item.researchmap = self.researchmap.unwrap_or(item.researchmap);
        item.hold = self.hold.clone().unwrap_or(item.hold);
        Ok(Some(item))
    }
}

/// `before` is None for a new item.
pub async fn log(
    tx: &WriteTx<'_>,
    actor: &Actor,
    (action, detail): (&str, &str),
    before: Option<&Item>,
    after: &Item,
) -> Result<()> {
    let change =
        Change { id: after.id().0, before: before.map(State::of), after: Some(State::of(after)) };
    history::record_changes(tx, actor, action, detail, [change]).await
}

/// So that an undo or going back files an item in the index that it was in, and not in the next to
/// have that id.
pub async fn follow_index_renumbering(tx: &WriteTx<'_>, old: IndexId, new: IndexId) -> Result<()> {
    let refile = |state: &mut State| match &mut state.filing {
        Some(filing) if filing.indexes.contains(&old) => {
            filing.indexes.retain(|index| *index != old);
            // The new id is the highest, so they stay sorted.
            filing.indexes.push(new);
            true
        }
        _ => false,
    };
    history::correct_states::<State>(tx, old.0, refile).await
}

/// The item's entries, the latest first, without those of a work that had its id before it.
pub(super) async fn entries(conn: &Conn, item: &Item) -> Result<Select<entry::Entity>> {
    history::queries::after_last(conn, &State::subject(item.id().0), GIVE_WAY).await
}

/// Whether the item is gone only because the batch that added it was undone.
pub async fn is_deleted_by_undo(conn: &Conn, item: &Item) -> Result<bool> {
    Ok(item.is_freed()
        || item.filing.deleted
            && batches::is_last_changed_by_undo(conn, State::subject(item.id().0)).await?)
}
