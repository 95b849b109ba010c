//! Refusing a plan, with what has moved since its preview.

use std::collections::BTreeMap;

use bunko_shared::{Finding, ItemId, Message};
use serde::{Deserialize, Serialize};

use crate::platform::error::{Error, Result};

const MOST_NAMED: usize = 50;

pub const OUTDATED: Message = Message::new(
    "preview_outdated",
    "確認した後に変更があったため、実行しませんでした。最新の内容を確認してください",
    "Something changed after the preview, so nothing was done. Look at a fresh preview",
);
const ITEM_CHANGED: Message = Message::new(
    "item_changed_since",
    "アイテム {id} は、確認した後に変更されました",
    "Item {id} was changed after the preview",
);
const ITEM_CAME: Message = Message::new(
    "item_added_since",
    "アイテム {id} が、確認した後に対象に加わりました",
    "Item {id} came in after the preview",
);
const ITEM_LEFT: Message = Message::new(
    "item_removed_since",
    "アイテム {id} は、確認した後に対象から外れました",
    "Item {id} dropped out after the preview",
);
const AND_MORE: Message = Message::new("more_moved", "ほか {count} 件", "and {count} more");

/// The 409 for a plan that no longer holds. `cause` is [`OUTDATED`] unless there is more to say.
pub fn outdated(cause: Message, mut moved: Vec<Finding>) -> Error {
    let unnamed = moved.len().saturating_sub(MOST_NAMED);
    moved.truncate(MOST_NAMED);
    moved.extend((unnamed > 0).then(|| AND_MORE.with("count", unnamed)));
    Error::conflict(cause).because(moved)
}

pub fn unless_moved(moved: Vec<Finding>) -> Result<()> {
    if moved.is_empty() { Ok(()) } else { Err(outdated(OUTDATED, moved)) }
}

/// The items that a plan read, each with its revision or another number that changes with it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ItemRevisions(BTreeMap<i64, i64>);

impl FromIterator<(ItemId, i64)> for ItemRevisions {
    fn from_iter<I: IntoIterator<Item = (ItemId, i64)>>(items: I) -> Self {
        Self(items.into_iter().map(|(id, revision)| (id.0, revision)).collect())
    }
}

impl ItemRevisions {
    pub fn insert(&mut self, id: ItemId, revision: i64) {
        self.0.insert(id.0, revision);
    }

    pub fn ids(&self) -> impl Iterator<Item = ItemId> {
        self.0.keys().copied().map(ItemId)
    }

    /// Names each item that has changed, come or gone by `now`.
    pub fn moved(&self, now: &Self) -> Vec<Finding> {
        let left = self.ids().filter(|id| !now.0.contains_key(&id.0));
        let others =
            now.0.iter().filter_map(|(id, revision)| self.moved_one(ItemId(*id), *revision));
        others.chain(left.map(|id| ITEM_LEFT.with("id", id).about(id))).collect()
    }

    /// For a plan that is applied in several transactions: refuses one item that has moved.
    pub fn require_unmoved(&self, id: ItemId, revision: i64) -> Result<()> {
        self.moved_one(id, revision).map_or(Ok(()), |moved| Err(Error::conflict(moved)))
    }

    fn moved_one(&self, id: ItemId, revision: i64) -> Option<Finding> {
        let message = match self.0.get(&id.0) {
            Some(read) if *read == revision => return None,
            Some(_) => ITEM_CHANGED,
            None => ITEM_CAME,
        };
        Some(message.with("id", id).about(id))
    }
}
