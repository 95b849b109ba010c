//! Deleting an index. An item is deleted only when it is in no other index, and can be restored.

use std::collections::{HashMap, HashSet};

use bunko_shared::doi::messages::KEEP_INDEX;
use bunko_shared::indexes::{Index, IndexChildren, TreeEffectKind};
use bunko_shared::{IndexId, ItemId, Message};

use super::consequences::Forecast;
use super::{journals, personal, service, store};
use crate::platform::error::{Error, Result};
use crate::records::indexes::state::Recording;
use crate::records::items::{self, service::Refiling};
use crate::records::{identifiers, workflow};
use crate::site::db::{ReadTx, WriteTx};
use crate::site::policy::{Actor, Filing, Viewer};
use crate::site::snapshot::Site;

const NOT_EMPTY: Message = Message::new(
    "index_not_empty",
    "このインデックスにはアイテムまたは子インデックスがあります。一緒に削除するか、親インデックスに移動するかを選んでください",
    "The index holds items or indexes. Say what becomes of them: children=delete or children=move",
);
const NO_PARENT: Message = Message::new(
    "index_has_no_parent",
    "最上位のインデックスと、個人ツリーの最上位の直下のインデックスでは、子要素を親に移動できません",
    "Contents cannot be moved to the root, or to the top of a personal tree",
);
const OF_COMMUNITY: Message = Message::new(
    "index_of_community",
    "コミュニティ「{name}」のインデックスが含まれるため削除できません。先にコミュニティの設定を変更してください",
    "The community “{name}” would lose its index. Change the community first",
);
const OF_WORKFLOW: Message = Message::new(
    "index_of_workflow",
    "ワークフロー「{name}」の登録先が含まれるため削除できません。先にワークフローの設定を変更してください",
    "The workflow “{name}” would lose the index that it files in. Change the workflow first",
);
const OF_ACTIVITY: Message = Message::new(
    "index_of_activity",
    "登録中の「{title}」({id}) の登録先が含まれるため削除できません。先に承認、差し戻し、または中止してください",
    "The deposit “{title}” ({id}) is on its way into this index. Approve, return or cancel it first",
);

/// A deletion that has passed every check.
pub(super) struct Deletion {
    index: Index,
    how: IndexChildren,
    branch: Vec<IndexId>,
    filings: Vec<Filing>,
    gone: Vec<IndexId>,
    /// The children that take the index's place among its siblings.
    lifted: Vec<Index>,
}

pub(super) async fn decide(
    tx: &ReadTx<'_>,
    actor: &Actor,
    id: IndexId,
    children: Option<IndexChildren>,
    expected: Option<i64>,
) -> Result<Deletion> {
    let viewer = tx.viewer(actor);
    let (index, tree) = (personal::deletable(tx, &viewer, id, expected).await?, &viewer.site.tree);
    let branch: Vec<IndexId> = tree.subtree(id).iter().map(|index| index.id).collect();
    let filings = items::store::filings_in(tx, &branch).await?;
    let held = identifiers::invariant::with_live_doi(tx, filings.iter()).await?;
    if !held.is_empty() {
        return Err(Error::conflict(KEEP_INDEX).because(held));
    }
    let is_empty = branch.len() == 1 && filings.iter().all(|item| item.deleted);
    let how = match children {
        _ if is_empty => IndexChildren::Delete,
        Some(how) => how,
        None => return Err(Error::conflict(NOT_EMPTY)),
    };
    let gone = if how == IndexChildren::Move { vec![id] } else { branch.clone() };
    require_unused(tx, &viewer, &gone).await?;
    let mut lifted = Vec::new();
    if how == IndexChildren::Move {
        if tree.get(index.parent).is_none_or(Index::is_personal_top) {
            return Err(Error::refused(NO_PARENT));
        }
        let lift = |(child, position): (&Index, i32)| Index {
            parent: index.parent,
            position,
            revision: tx.revision,
            ..child.clone()
        };
        lifted = tree.children(id).zip(index.position..).map(lift).collect();
    }
    let deletion = Deletion { index: index.clone(), how, branch, filings, gone, lifted };
    items::service::decide_refile_all(&viewer, &deletion.refilings())?;
    Ok(deletion)
}

impl Deletion {
    /// What becomes of each item that is in an index that goes. One that is moved goes to the
    /// parent, and so does one that is deleted with its last index, to be restored there.
    fn refilings(&self) -> Vec<Refiling<'_>> {
        let (gone, parent) = (HashSet::<&IndexId>::from_iter(&self.gone), self.index.parent);
        let refiling = |before| {
            let mut after = Filing::clone(before);
            after.indexes.retain(|index| !gone.contains(index));
            let loses_last = self.how == IndexChildren::Delete && after.indexes.is_empty();
            after.deleted |= loses_last;
            let goes_up = loses_last || self.how == IndexChildren::Move;
            if goes_up && parent != IndexId::ROOT && !after.indexes.contains(&parent) {
                after.indexes.push(parent);
                after.indexes.sort_unstable();
            }
            Refiling { before, after }
        };
        let leaves = |item: &&Filing| item.indexes.iter().any(|index| gone.contains(index));
        self.filings.iter().filter(leaves).map(refiling).collect()
    }

    pub fn forecast(&self, site: &Site) -> Forecast<'_> {
        let effect = |Refiling { after, .. }| {
            let kind = match self.how {
                IndexChildren::Move => TreeEffectKind::MovedToParent,
                IndexChildren::Delete if after.deleted => TreeEffectKind::Deleted,
                IndexChildren::Delete => TreeEffectKind::Kept,
            };
            (after.id, (kind, after))
        };
        let mut effects: HashMap<ItemId, _> = self.refilings().into_iter().map(effect).collect();
        let lifted = self.lifted.iter().map(|index| index.id);
        Forecast {
            touched: self.gone.iter().copied().chain(lifted).collect(),
            reached: self.branch.iter().map(|id| (*id, *id)).collect(),
            items: self.filings.iter().map(|item| (item, effects.remove(&item.id))).collect(),
            after: service::site_after(site, self.lifted.clone(), &self.gone),
        }
    }

    pub async fn write(self, tx: &WriteTx<'_>, actor: &Actor) -> Result<()> {
        let Self { index, gone, filings, lifted, .. } = &self;
        let others = lifted
            .iter()
            .map(|child| child.id)
            .chain(journals::service::linking_to(tx, gone).await?);
        let recording =
            Recording::begin(tx, actor, index, gone.iter().copied().chain(others)).await?;
        if self.how == IndexChildren::Move {
            store::make_room(tx, index.parent, index.position, lifted.len() as i32).await?;
        }
        remove(tx, actor, gone, &self.refilings(), lifted.clone()).await?;
        items::ledger::follow_refiling(tx, filings).await?;
        recording.log(tx, actor, "index.delete", &index.name.en).await
    }
}

/// Takes the indexes out of the tree, and out of all that names them.
pub(super) async fn remove(
    tx: &WriteTx<'_>,
    actor: &Actor,
    gone: &[IndexId],
    refilings: &[Refiling<'_>],
    lifted: Vec<Index>,
) -> Result<()> {
    items::service::refile_all(tx, actor, refilings).await?;
    // A deposit that is still being typed keeps its draft, and its depositor chooses another index.
    workflow::store::release_indexes(tx, gone).await?;
    journals::service::forget_links_to(tx, gone).await?;
    store::write(tx, lifted, gone).await
}

pub(super) async fn require_unused(
    tx: &ReadTx<'_>,
    viewer: &Viewer,
    gone: &[IndexId],
) -> Result<()> {
    let mut communities = viewer.site.communities.values();
    if let Some(community) = communities.find(|community| gone.contains(&community.index)) {
        return Err(Error::conflict(OF_COMMUNITY.with_text("name", &community.name)));
    }
    if let Some((id, title)) = workflow::submitted_to(tx, gone).await? {
        return Err(Error::conflict(OF_ACTIVITY.with("id", id).with("title", title)));
    }
    match workflow::store::workflow_filing_in(tx, gone).await? {
        Some(name) => Err(Error::conflict(OF_WORKFLOW.with_text("name", &name))),
        None => Ok(()),
    }
}
