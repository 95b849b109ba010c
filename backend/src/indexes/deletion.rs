//! Deleting an index. An item goes only with its last index, and can be restored.

use std::collections::HashSet;

use bunko_shared::doi::messages::KEEP_INDEX;
use bunko_shared::indexes::{Index, IndexChildren};
use bunko_shared::{IndexId, Message, Text};

use super::journals;
use super::{service, store};
use crate::db::column::from_json;
use crate::db::{WriteTx, in_list};
use crate::error::{Error, Result};
use crate::items::{self, trash};
use crate::policy::{Actor, Filing, Viewer};
use crate::{audit, pids, workflow};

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

pub async fn delete(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: IndexId,
    children: Option<IndexChildren>,
    expected: Option<i64>,
) -> Result<()> {
    let viewer = tx.viewer(actor);
    let (index, tree) = (service::changeable(&viewer, id, expected)?, &viewer.site.tree);
    let branch: Vec<IndexId> = tree.subtree(id).iter().map(|index| index.id).collect();
    let filings = items::store::filings_in(tx, &branch).await?;
    let held = pids::invariant::with_live_doi(tx, filings.iter()).await?;
    if !held.is_empty() {
        return Err(Error::conflict(KEEP_INDEX).because(held));
    }
    let is_empty = branch.len() == 1 && filings.iter().all(|item| item.deleted);
    let how = match children {
        _ if is_empty => IndexChildren::Delete,
        Some(how) => how,
        None => return Err(Error::conflict(NOT_EMPTY)),
    };
    let gone = if how == IndexChildren::Move { vec![id] } else { branch };
    require_unused(tx, &viewer, &gone).await?;
    let mut lifted = Vec::new();
    if how == IndexChildren::Move {
        if tree.get(index.parent).is_none_or(Index::is_personal_top) {
            return Err(Error::refused(NO_PARENT));
        }
        let direct: Vec<&Filing> =
            filings.iter().filter(|item| item.indexes.contains(&id)).collect();
        // No preview lists the deleted ones, those of child indexes included.
        trash::keep_closed(tx, filings.iter().filter(|item| item.deleted)).await?;
        trash::refile(tx, &gone, &direct, index.parent).await?;
        lifted = lift_children(tx, &viewer, index).await?;
    } else {
        let within: HashSet<&IndexId> = gone.iter().collect();
        let has_no_other = |item: &&Filing| item.indexes.iter().all(|index| within.contains(index));
        let doomed: Vec<&Filing> = filings.iter().filter(has_no_other).collect();
        actor.require(doomed.iter().all(|item| item.deleted || viewer.may_edit(item)))?;
        trash::delete_all(tx, actor, &doomed).await?;
        trash::refile(tx, &gone, &doomed, index.parent).await?;
    }
    // A deposit that is still being typed keeps its draft, and its depositor chooses another index.
    let release = format!(
        "UPDATE activities SET fixed_index_id = NULL WHERE fixed_index_id IN {}",
        in_list(gone.iter().map(|id| id.0))
    );
    tx.run(&release, []).await?;
    journals::service::forget_links_to(tx, &gone).await?;
    store::write(tx, lifted, &gone).await?;
    trash::announce(tx, &filings).await?;
    audit::record(tx, actor, "index.delete", format!("index:{id}"), &index.name.en).await
}

async fn require_unused(tx: &WriteTx<'_>, viewer: &Viewer, gone: &[IndexId]) -> Result<()> {
    let mut communities = viewer.site.communities.values();
    if let Some(community) = communities.find(|community| gone.contains(&community.index)) {
        return Err(Error::conflict(OF_COMMUNITY.with_text("name", &community.name)));
    }
    if let Some((id, title)) = workflow::submitted_to(tx, gone).await? {
        return Err(Error::conflict(OF_ACTIVITY.with("id", id).with("title", title)));
    }
    let sql = format!(
        "SELECT name FROM workflows WHERE index_id IN {}",
        in_list(gone.iter().map(|id| id.0))
    );
    match tx.column::<String>(&sql, []).await?.first() {
        Some(name) => {
            let name: Text = from_json(name)?;
            Err(Error::conflict(OF_WORKFLOW.with_text("name", &name)))
        }
        None => Ok(()),
    }
}

/// The children take the index's place among its siblings.
async fn lift_children(tx: &WriteTx<'_>, viewer: &Viewer, index: &Index) -> Result<Vec<Index>> {
    let lift = |(child, position): (&Index, i32)| Index {
        parent: index.parent,
        position,
        revision: tx.revision,
        ..child.clone()
    };
    let lifted: Vec<Index> =
        viewer.site.tree.children(index.id).zip(index.position..).map(lift).collect();
    store::make_room(tx, index.parent, index.position, lifted.len() as i32).await?;
    Ok(lifted)
}
