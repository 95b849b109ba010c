//! What a change of the tree does to items. A preview makes the real change, looks, and rolls
//! back, so it cannot differ from the change.

use std::collections::{BTreeMap, HashMap, HashSet};

use bunko_shared::indexes::{Index, TreeEffect, TreeEffectKind, TreePreview};
use bunko_shared::{IndexId, ItemId, Message, UserId};
use sha2::{Digest, Sha256};

use super::service;
use crate::accounts::users::User;
use crate::db::WriteTx;
use crate::error::{Error, Result};
use crate::items::{store, summary, trash};
use crate::policy::{Actor, Filing, Viewer};

const ITEMS_LISTED: usize = 200;

const OUTDATED: Message = Message::new(
    "preview_outdated",
    "確認の後に、他のユーザーがこのインデックスの中身を変更しました。もう一度確認してください",
    "Someone changed what is in this index after the preview. Preview the change again",
);

/// A branch as it was before a change.
struct Before {
    viewer: Viewer,
    branch: Vec<IndexId>,
    items: Vec<Filing>,
}

struct Outcome {
    deleted_indexes: Vec<IndexId>,
    effects: BTreeMap<TreeEffectKind, Vec<ItemId>>,
}

/// Runs `change`. With the token of a preview, it is refused unless it does what that showed.
pub async fn as_previewed<T>(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: IndexId,
    token: Option<&str>,
    change: impl Future<Output = Result<T>>,
) -> Result<T> {
    let Some(token) = token else { return change.await };
    let before = Before::take(tx, actor, id).await?;
    let changed = change.await?;
    if before.outcome(tx).await?.token() != token {
        return Err(Error::conflict(OUTDATED));
    }
    Ok(changed)
}

/// Runs `change` and tells what it did. The caller must not commit.
pub async fn of<T>(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: IndexId,
    change: impl Future<Output = Result<T>>,
) -> Result<TreePreview> {
    let before = Before::take(tx, actor, id).await?;
    change.await?;
    let outcome = before.outcome(tx).await?;
    let mut effects = Vec::new();
    let known: HashSet<ItemId> = before
        .items
        .iter()
        .filter(|item| before.viewer.may_see(item))
        .map(|item| item.id)
        .collect();
    for (kind, ids) in &outcome.effects {
        let listed: Vec<ItemId> =
            ids.iter().copied().filter(|id| known.contains(id)).take(ITEMS_LISTED).collect();
        let items = store::many(tx, &listed).await?;
        let items = items.iter().map(|item| summary::title(&before.viewer.site, item));
        effects.push(TreeEffect {
            kind: *kind,
            total: ids.len() as u64,
            items: items.collect::<Result<_>>()?,
        });
    }
    Ok(TreePreview {
        deleted_indexes: outcome.deleted_indexes.len() as u64,
        effects,
        token: outcome.token(),
    })
}

impl Outcome {
    fn token(&self) -> String {
        hex::encode(&Sha256::digest(format!("{:?}{:?}", self.deleted_indexes, self.effects))[..16])
    }
}

/// The indexes that one reader reaches, before the change and after it.
struct Reach([HashSet<IndexId>; 2]);

impl Reach {
    fn new(viewers: &[Viewer; 2], indexes: fn(&Viewer) -> Vec<&Index>) -> Self {
        Self(
            viewers.each_ref().map(|viewer| indexes(viewer).iter().map(|index| index.id).collect()),
        )
    }

    /// `lost` or `gained`, if the item came out of reach or into it.
    fn change(
        &self,
        item: [&Filing; 2],
        lost: TreeEffectKind,
        gained: TreeEffectKind,
    ) -> Option<TreeEffectKind> {
        let reaches = |at: usize| item[at].indexes.iter().any(|index| self.0[at].contains(index));
        (reaches(0) != reaches(1)).then(|| if reaches(0) { lost } else { gained })
    }
}

impl Before {
    async fn take(tx: &WriteTx<'_>, actor: &Actor, id: IndexId) -> Result<Self> {
        let viewer = tx.viewer(actor);
        service::editable(&viewer, id)?;
        let branch: Vec<IndexId> =
            viewer.site.tree.subtree(id).iter().map(|index| index.id).collect();
        let mut items = store::filings_in(tx, &branch).await?;
        items.retain(|item| !item.deleted);
        Ok(Self { viewer, branch, items })
    }

    async fn outcome(&self, tx: &WriteTx<'_>) -> Result<Outcome> {
        use TreeEffectKind::*;
        let viewers = |actor: &Actor| {
            [Viewer { actor: actor.clone(), ..self.viewer.clone() }, tx.viewer(actor)]
        };
        let guest = viewers(&Actor::GUEST);
        let guests = Reach::new(&guest, Viewer::browsable_indexes);
        let harvesters = Reach::new(&guest, Viewer::harvested_indexes);
        let mut users = Vec::new();
        if !self.items.is_empty() {
            let reach = |actor: &Actor| Reach::new(&viewers(actor), Viewer::browsable_indexes);
            users.extend(kinds_of_reader(tx).await?.iter().map(reach));
        }
        let is_gone = |id: &IndexId| guest[1].site.tree.get(*id).is_none();
        let deleted_indexes: Vec<IndexId> = self.branch.iter().copied().filter(is_gone).collect();
        let is_whole_branch = deleted_indexes.len() == self.branch.len();
        let mut effects: BTreeMap<TreeEffectKind, Vec<ItemId>> = BTreeMap::new();
        for (old, new) in self.items.iter().zip(&trash::filings_again(tx, &self.items).await?) {
            let item = [old, new];
            let mut kinds = Vec::new();
            if new.deleted {
                kinds.push(Deleted);
            } else if old.indexes != new.indexes {
                let is_moved =
                    !is_whole_branch || new.indexes.iter().any(|id| !old.indexes.contains(id));
                kinds.push(if is_moved { MovedToParent } else { Kept });
            }
            if guest[1].is_released(new) {
                match guests.change(item, HiddenFromGuests, ShownToGuests) {
                    Some(kind) => kinds.push(kind),
                    None => {
                        kinds.extend(harvesters.change(item, Unharvested, Harvested));
                        kinds.extend(
                            users.iter().filter_map(|user| {
                                user.change(item, HiddenFromUsers, ShownToUsers)
                            }),
                        );
                    }
                }
            }
            kinds.sort_unstable();
            kinds.dedup();
            for kind in kinds {
                effects.entry(kind).or_default().push(old.id);
            }
        }
        Ok(Outcome { deleted_indexes, effects })
    }
}

/// One user for each combination of role and groups, apart from administrators, who see all.
async fn kinds_of_reader(tx: &WriteTx<'_>) -> Result<Vec<Actor>> {
    let mut groups: HashMap<UserId, BTreeMap<_, _>> = HashMap::new();
    for ((user, group), rank) in tx.site().ranks.iter() {
        groups.entry(*user).or_default().insert(*group, *rank);
    }
    let mut kinds = BTreeMap::new();
    for user in tx.rows::<User>("SELECT * FROM users WHERE active ORDER BY id", []).await? {
        let actor = user.actor()?;
        kinds.insert((actor.role, actor.community, groups.remove(&UserId(user.id))), actor);
    }
    Ok(kinds.into_values().filter(|actor| !actor.role.is_administrator()).collect())
}
