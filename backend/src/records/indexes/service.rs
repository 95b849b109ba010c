//! Changes to the tree. Each is one call inside one transaction.

use std::collections::HashSet;
use std::sync::Arc;

use bunko_shared::indexes::{Index, IndexChange, Permission, TreeSettings};
use bunko_shared::{IndexId, Message, Text, UserId};

use super::consequences::Forecast;
use super::{personal, store};
use crate::platform::error::{Error, Result};
use crate::records::accounts::groups;
use crate::records::indexes::state::Recording;
use crate::records::items::ledger;
use crate::records::migrated::Migrated;
use crate::records::{identifiers, items};
use crate::site::db::{ReadTx, WriteTx};
use crate::site::policy::{Actor, Filing, Viewer};
use crate::site::settings::Setting;
use crate::site::snapshot::Site;

/// The whole tree goes to a guest in one answer, which takes under 100 ms at this size.
const MAX_INDEXES: usize = 20_000;
const MAX_PERSONAL_INDEXES: usize = 1000;

const SIBLING_GONE: Message = Message::new(
    "index_sibling_missing",
    "位置の基準にしたインデックスがそこにありません。他のユーザーが移動または削除した可能性があります",
    "The index to stand in front of is not there. Someone may have moved or deleted it",
);
const PERSONAL_TOP: Message = Message::new(
    "personal_tree_top",
    "個人ツリーの最上位のインデックスは、編集・移動・削除できません",
    "The top of a personal tree cannot be edited, moved or deleted",
);
const PERSONAL_PERMISSIONS: Message = Message::new(
    "personal_tree_permissions",
    "個人ツリーのインデックスには権限を設定できません",
    "An index in a personal tree has no permissions to set",
);
const PERSONAL_BORDER: Message = Message::new(
    "personal_tree_border",
    "個人ツリーの内外をまたぐ移動はできません。コピーしてから、アイテムの所属を変更してください",
    "An index cannot be moved into or out of a personal tree. Copy it, and refile its items",
);
const PERSONAL_FULL: Message = Message::new(
    "personal_tree_full",
    "個人ツリーに置けるインデックスは {limit} 件までです",
    "A personal tree holds at most {limit} indexes",
);
const TREE_FULL: Message = Message::new(
    "tree_full",
    "サイトに置けるインデックスは {limit} 件までです",
    "A site holds at most {limit} indexes",
);
const NO_SUCH_GROUP: Message =
    Message::new("no_such_group", "グループ {id} はありません", "There is no group {id}");
const PARENT_GONE: Message = Message::new(
    "index_parent_missing",
    "親インデックスがありません。他のユーザーが削除した可能性があります",
    "The parent index does not exist. Someone may have deleted it",
);
const CYCLE: Message = Message::new(
    "index_cycle",
    "インデックスをそれ自身や下位のインデックスの下へは移動できません",
    "An index cannot be moved under itself or one of its descendants",
);

impl Setting for TreeSettings {
    const NAME: &'static str = "tree";
}

/// Adds an index with WEKO's initial values, then the given settings.
pub async fn add(tx: &WriteTx<'_>, actor: &Actor, change: IndexChange) -> Result<Index> {
    insert(tx, actor, IndexId(tx.next_id(store::COUNTER).await?), change, "index.add").await
}

/// For a migration, which keeps ids. The id must be free.
pub async fn add_with_id(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: IndexId,
    change: IndexChange,
) -> Result<Index> {
    Migrated::Index(id).note(tx).await?;
    insert(tx, actor, id, change, "index.migrate").await
}

/// The index that [`add_with_id`] would give.
pub async fn decide_add(
    tx: &ReadTx<'_>,
    actor: &Actor,
    id: IndexId,
    change: IndexChange,
) -> Result<Index> {
    let viewer = tx.viewer(actor);
    let parent = change.parent.unwrap_or(IndexId::ROOT);
    let owner = owner_under(&viewer, parent, 1)?;
    let position = place(&viewer, parent, change.before.flatten())?;
    let mut index = Index { position, owner, ..Index::new(id, parent) };
    set(tx, &mut index, change).await?;
    Ok(index)
}

async fn insert(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: IndexId,
    change: IndexChange,
    action: &str,
) -> Result<Index> {
    let index = decide_add(tx, actor, id, change).await?;
    tx.raise_counter(store::COUNTER, id.0).await?;
    let recording = Recording::begin(tx, actor, &index, []).await?;
    make_room_for(tx, &index).await?;
    store::write(tx, vec![index.clone()], &[]).await?;
    recording.log(tx, actor, action, &index.name.en).await?;
    Ok(index)
}

/// The index at a path of names, in either language. Missing ones are added as `public` says.
pub async fn find_or_add(
    tx: &WriteTx<'_>,
    actor: &Actor,
    path: &[Text],
    public: bool,
) -> Result<IndexId> {
    let mut parent = IndexId::ROOT;
    for name in path {
        let is_named = |index: &&Index| {
            [&index.name.ja, &index.name.en]
                .iter()
                .any(|known| !known.is_empty() && [&name.ja, &name.en].contains(known))
        };
        let existing = tx.site().tree.children(parent).find(is_named).map(|index| index.id);
        let new = IndexChange {
            parent: Some(parent),
            name: Some(name.clone()),
            public: Some(public),
            ..IndexChange::default()
        };
        parent = match existing {
            Some(id) => id,
            None => add(tx, actor, new).await?.id,
        };
    }
    Ok(parent)
}

pub async fn change(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: IndexId,
    change: IndexChange,
    expected: Option<i64>,
) -> Result<Index> {
    decide_change(tx, actor, id, change, expected).await?.write(tx, actor).await
}

/// The index that [`change`] would give.
pub async fn changed(
    tx: &ReadTx<'_>,
    actor: &Actor,
    id: IndexId,
    change: IndexChange,
) -> Result<Index> {
    Ok(decide_change(tx, actor, id, change, None).await?.saved.swap_remove(0))
}

/// A change of settings or place that has passed every check.
pub(super) struct Change {
    /// The index, then those below that take over its settings.
    saved: Vec<Index>,
    is_placed: bool,
    detail: String,
    /// The indexes whose visibility it may change. `filings` are the items in them.
    reached: Vec<IndexId>,
    filings: Vec<Filing>,
}

pub(super) async fn decide_change(
    tx: &ReadTx<'_>,
    actor: &Actor,
    id: IndexId,
    change: IndexChange,
    expected: Option<i64>,
) -> Result<Change> {
    let viewer = tx.viewer(actor);
    let mut index = personal::changeable(&viewer, id, &change, expected)?.clone();
    let parent = change.parent.unwrap_or(index.parent);
    let is_placed = parent != index.parent || change.before.is_some();
    if is_placed {
        if owner_under(&viewer, parent, 0)? != index.owner {
            return Err(Error::refused(PERSONAL_BORDER.at("/parent")));
        }
        if viewer.site.tree.is_within(parent, id) {
            return Err(Error::refused(CYCLE.at("/parent")));
        }
        index.parent = parent;
        index.position = place(&viewer, parent, change.before.flatten())?;
    }
    let detail = serde_json::to_string(&change)?;
    let inherited = change.descendants.clone();
    set(tx, &mut index, change).await?;
    let mut saved = vec![index.clone()];
    if !inherited.is_empty() {
        for below in viewer.site.tree.subtree(id).into_iter().skip(1) {
            let mut heir = below.clone();
            inherited.iter().for_each(|setting| setting.hand_down(&index, &mut heir));
            if heir != *below {
                saved.push(Index { revision: tx.revision, ..heir });
            }
        }
    }
    let (reached, mut filings) = (reached_by(&viewer.site, &saved), Vec::new());
    if !reached.is_empty() {
        filings = items::store::filings_in(tx, &reached).await?;
        let after = site_after(&viewer.site, saved.clone(), &[]);
        identifiers::invariant::check_tree_change(tx, after, &filings).await?;
    }
    Ok(Change { saved, is_placed, detail, reached, filings })
}

impl Change {
    pub fn forecast(&self, site: &Site) -> Forecast<'_> {
        let saved = self.saved.iter().map(|index| index.id);
        Forecast {
            touched: saved.collect(),
            reached: self.reached.iter().map(|id| (*id, *id)).collect(),
            items: self.filings.iter().map(|item| (item, None)).collect(),
            after: site_after(site, self.saved.clone(), &[]),
        }
    }

    pub async fn write(self, tx: &WriteTx<'_>, actor: &Actor) -> Result<Index> {
        let index = self.saved[0].clone();
        let recording =
            Recording::begin(tx, actor, &index, self.saved.iter().map(|index| index.id)).await?;
        if self.is_placed {
            make_room_for(tx, &index).await?;
        }
        store::write(tx, self.saved, &[]).await?;
        ledger::follow_visibility(tx, &self.filings).await?;
        recording.log(tx, actor, "index.change", &self.detail).await?;
        Ok(index)
    }
}

pub(super) fn site_after(site: &Site, saved: Vec<Index>, removed: &[IndexId]) -> Arc<Site> {
    Arc::new(Site { tree: Arc::new(site.tree.changed(saved, removed)), ..site.clone() })
}

/// An index whose settings the viewer may read.
pub fn editable(viewer: &Viewer, id: IndexId) -> Result<&Index> {
    let index = browsable(viewer, id)?;
    viewer.actor.require(viewer.may_edit_index(index))?;
    Ok(index)
}

/// 404 for an index that the viewer may not know of.
pub fn browsable(viewer: &Viewer, id: IndexId) -> Result<&Index> {
    viewer.site.tree.get(id).filter(|_| viewer.may_browse(id)).ok_or_else(Error::not_found)
}

/// An index that the viewer may change, and whose latest revision they have seen.
pub fn changeable(viewer: &Viewer, id: IndexId, expected: Option<i64>) -> Result<&Index> {
    let index = editable(viewer, id)?;
    if index.is_personal_top() {
        return Err(Error::refused(PERSONAL_TOP));
    }
    Error::unless_current(expected, index.revision)?;
    Ok(index)
}

/// Checks that the viewer may put `added` more indexes under `parent`, and gives the owner of the
/// personal tree that they would be in.
pub(super) fn owner_under(
    viewer: &Viewer,
    parent: IndexId,
    added: usize,
) -> Result<Option<UserId>> {
    let tree = &viewer.site.tree;
    if added > 0 && tree.size() + added > MAX_INDEXES {
        return Err(Error::refused(TREE_FULL.with("limit", MAX_INDEXES)));
    }
    let Some(index) = tree.get(parent) else {
        if parent == IndexId::ROOT {
            return viewer.actor.require_administrator().map(|_| None);
        }
        viewer.actor.require(viewer.actor.role.is_staff() || viewer.may_have_personal_tree())?;
        return Err(Error::refused(PARENT_GONE.at("/parent")));
    };
    viewer.actor.require(viewer.may_edit_index(index))?;
    let personal_top = index.owner.and_then(|_| tree.ancestors(parent).last());
    if personal_top.is_some_and(|top| tree.subtree(top.id).len() + added > MAX_PERSONAL_INDEXES) {
        return Err(Error::refused(PERSONAL_FULL.with("limit", MAX_PERSONAL_INDEXES)));
    }
    Ok(index.owner)
}

/// The position under `parent` of an index that is to stand in front of `before`, or last.
pub(super) fn place(viewer: &Viewer, parent: IndexId, before: Option<IndexId>) -> Result<i32> {
    let tree = &viewer.site.tree;
    let Some(before) = before else {
        return Ok(tree.next_position(parent));
    };
    let sibling = tree.get(before).filter(|sibling| sibling.parent == parent);
    Ok(sibling.ok_or_else(|| Error::conflict(SIBLING_GONE.at("/before")))?.position)
}

/// Frees the position that [`place`] gave.
pub(super) async fn make_room_for(tx: &WriteTx<'_>, index: &Index) -> Result<()> {
    if index.position < tx.site().tree.next_position(index.parent) {
        store::make_room(tx, index.parent, index.position, 1).await?;
    }
    Ok(())
}

async fn set(tx: &ReadTx<'_>, index: &mut Index, change: IndexChange) -> Result<()> {
    let mut findings = Vec::new();
    for (pointer, asked, current) in [
        ("/browsing", &change.browsing, &index.browsing),
        ("/posting", &change.posting, &index.posting),
    ] {
        let Some(asked) = asked.as_ref().filter(|asked| *asked != current) else { continue };
        if index.owner.is_some() {
            return Err(Error::refused(PERSONAL_PERMISSIONS.at(pointer)));
        }
        let unknown = unknown_groups(tx, asked, current).await?.into_iter();
        findings
            .extend(unknown.map(|id| NO_SUCH_GROUP.with("id", id).at(format!("{pointer}/groups"))));
    }
    findings.extend(change.apply_to(index));
    index.revision = tx.revision;
    Error::unless_valid(findings).map(drop)
}

async fn unknown_groups(
    tx: &ReadTx<'_>,
    asked: &Permission,
    current: &Permission,
) -> Result<Vec<i64>> {
    let known = groups::ids(tx).await?;
    let is_unknown = |id: &i64| !known.contains(id) && !current.groups.contains(id);
    Ok(asked.groups.iter().copied().filter(is_unknown).collect())
}

/// The branches in which saving these indexes can change who sees or harvests what.
pub(super) fn reached_by(before: &Site, saved: &[Index]) -> Vec<IndexId> {
    let visibility = |index: &Index| {
        (index.parent, index.public, index.public_date, index.harvest, index.browsing.clone())
    };
    let is_reached = |index: &&Index| {
        before.tree.get(index.id).is_some_and(|old| visibility(old) != visibility(index))
    };
    let reached: HashSet<IndexId> = saved.iter().filter(is_reached).map(|index| index.id).collect();
    before.tree.branches(reached)
}
