//! Changes to the tree. Each is one call inside one transaction.

use bunko_shared::indexes::{Index, IndexChange, Permission};
use bunko_shared::validate::REQUIRED;
use bunko_shared::{IndexId, Label, Message, Text};

use super::store;
use crate::db::WriteTx;
use crate::error::{Error, Result};
use crate::policy::{Actor, Viewer};
use crate::{audit, items, oai, pids};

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

/// Adds an index with WEKO's initial values, then the given settings.
pub async fn add(tx: &WriteTx<'_>, actor: &Actor, change: IndexChange) -> Result<Index> {
    add_with_id(tx, actor, IndexId(tx.next_id(store::COUNTER).await?), change).await
}

/// For a migration, which keeps ids. The id must be free.
pub async fn add_with_id(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: IndexId,
    change: IndexChange,
) -> Result<Index> {
    let viewer = tx.viewer(actor);
    let parent = change.parent.unwrap_or(IndexId::ROOT);
    require_parent(&viewer, parent)?;
    let mut index = Index {
        id,
        parent,
        position: viewer.site.tree.next_position(parent),
        name: Text::new("New Node", "New Node For English"),
        public: false,
        public_date: None,
        harvest: true,
        browsing: Permission::default(),
        posting: Permission::default(),
        owner: None,
        revision: tx.revision,
    };
    set(&mut index, change)?;
    tx.raise_counter(store::COUNTER, id.0).await?;
    apply(tx, vec![index.clone()], &[]).await?;
    audit::record(tx, actor, "index.add", format!("index:{id}"), &index.name.en).await?;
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
    let viewer = tx.viewer(actor);
    let mut index = editable(&viewer, id)?.clone();
    Error::unless_current(expected, index.revision)?;
    if let Some(parent) = change.parent.filter(|parent| *parent != index.parent) {
        require_parent(&viewer, parent)?;
        if viewer.site.tree.is_within(parent, id) {
            return Err(Error::refused(CYCLE.at("/parent")));
        }
        index.parent = parent;
        index.position = viewer.site.tree.next_position(parent);
    }
    audit::record(
        tx,
        actor,
        "index.change",
        format!("index:{id}"),
        &serde_json::to_string(&change)?,
    )
    .await?;
    set(&mut index, change)?;
    index.revision = tx.revision;
    apply(tx, vec![index.clone()], &[]).await?;
    Ok(index)
}

pub fn editable(viewer: &Viewer, id: IndexId) -> Result<&Index> {
    let index =
        viewer.site.tree.get(id).filter(|_| viewer.may_browse(id)).ok_or_else(Error::not_found)?;
    viewer.actor.require(viewer.administers(id))?;
    Ok(index)
}

fn require_parent(viewer: &Viewer, parent: IndexId) -> Result<()> {
    viewer.actor.require(viewer.administers(parent))?;
    if parent != IndexId::ROOT && viewer.site.tree.get(parent).is_none() {
        return Err(Error::refused(PARENT_GONE.at("/parent")));
    }
    Ok(())
}

fn set(index: &mut Index, change: IndexChange) -> Result<()> {
    if let Some(name) = change.name {
        index.name = Text::new(name.ja.trim(), name.en.trim());
    }
    if index.name.en.is_empty() {
        let field = Label::new("インデックス名（英）", "the index's English name");
        return Err(Error::refused(REQUIRED.with_text("field", &field.into()).at("/name/en")));
    }
    index.public = change.public.unwrap_or(index.public);
    index.public_date = change.public_date.unwrap_or(index.public_date);
    index.harvest = change.harvest.unwrap_or(index.harvest);
    if let Some(browsing) = change.browsing {
        index.browsing = browsing;
    }
    if let Some(posting) = change.posting {
        index.posting = posting;
    }
    Ok(())
}

/// Writes a change, refuses it if it would hide a DOI, and tells harvesters what it did.
async fn apply(tx: &WriteTx<'_>, saved: Vec<Index>, removed: &[IndexId]) -> Result<()> {
    let before = tx.site();
    let visibility = |index: &Index| {
        (index.parent, index.public, index.public_date, index.harvest, index.browsing.clone())
    };
    let is_reached = |index: &&Index| {
        before.tree.get(index.id).is_some_and(|old| visibility(old) != visibility(index))
    };
    let reached: Vec<IndexId> = saved.iter().filter(is_reached).map(|index| index.id).collect();
    store::write(tx, saved, removed).await?;
    if reached.is_empty() {
        return Ok(());
    }
    let after = tx.site();
    let below: Vec<IndexId> =
        reached.iter().flat_map(|id| after.tree.subtree(*id)).map(|index| index.id).collect();
    let filings = items::store::filings_in(tx, &below).await?;
    pids::invariant::check_tree_change(tx, before, &filings).await?;
    oai::ledger::follow_visibility(tx, &filings).await
}
