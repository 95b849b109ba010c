//! Previewing a change of the tree, and refusing a change that no longer matches its preview.

use std::collections::{BTreeMap, HashSet};

use bunko_shared::indexes::{Index, IndexName, StrandedWorkflow, TreeEffect, TreePreview};
use bunko_shared::{Finding, IndexId, ItemId, Message, Text};
use serde::{Deserialize, Serialize};

use super::consequences::{Consequences, Effect, Forecast};
use super::journals;
use super::operation::Operation;
use crate::platform::error::Result;
use crate::records::items::{self, store, summary};
use crate::records::workflow;
use crate::site::db::{Db, ReadTx, WriteTx, fingerprint};
use crate::site::plans::{self, ItemRevisions, Plan};
use crate::site::policy::{Actor, Viewer};

const ITEMS_LISTED: usize = 200;

const INDEX_MOVED: Message = Message::new(
    "index_changed_since",
    "インデックス「{name}」またはその公開範囲が、確認した後に変わりました",
    "The index “{name}”, or who can see it, changed after the preview",
);
const UNSEEN_ITEMS: Message = Message::new(
    "unseen_items_changed_since",
    "あなたが閲覧できないアイテムが、確認した後に変わりました",
    "Items that you cannot see changed after the preview",
);
const WORKFLOWS_MOVED: Message = Message::new(
    "workflows_changed_since",
    "影響を受けるワークフローが、確認した後に変わりました",
    "The workflows that this affects changed after the preview",
);

/// For each index and item to which anything happens, a fingerprint of that and of its revision.
#[derive(Serialize, Deserialize)]
struct TreePlan {
    indexes: BTreeMap<i64, (Text, i64)>,
    items: ItemRevisions,
    /// A single fingerprint of all the items that are hidden from the user.
    unseen: i64,
    #[serde(default)]
    stranded: Vec<StrandedWorkflow>,
}

impl Plan for TreePlan {
    const KIND: &'static str = "tree";
}

pub async fn of(
    db: &Db,
    actor: &Actor,
    operation: &Operation,
    expected: Option<i64>,
) -> Result<TreePreview> {
    let tx = db.preview().await?;
    let (viewer, decided) = (tx.viewer(actor), operation.decide(&tx, actor, expected).await?);
    let forecast = decided.forecast(&viewer.site);
    let consequences = forecast.consequences(&tx).await?;
    let plan = TreePlan::new(&tx, &viewer, &forecast, &consequences).await?;
    let is_gone = |id: &IndexId| forecast.after.tree.get(*id).is_none();
    let journals = journals::service::all(&tx).await?.into_iter().filter(|(id, _)| is_gone(id));
    let [effects, later_effects] = listed(&tx, &consequences, &plan).await?;
    Ok(TreePreview {
        deleted_indexes: forecast.touched.iter().filter(|id| is_gone(id)).count() as u64,
        deleted_journals: journals
            .filter_map(|(id, _)| viewer.site.tree.get(id))
            .map(IndexName::from)
            .collect(),
        opened_indexes: consequences.openings,
        effects,
        later_effects,
        stranded_workflows: plan.stranded.clone(),
        token: plans::store(db, actor, operation, &plan).await?,
    })
}

/// With the token of a preview, it is refused unless it does what that showed.
pub async fn carry_out(
    tx: &WriteTx<'_>,
    actor: &Actor,
    operation: &Operation,
    expected: Option<i64>,
    token: Option<&str>,
) -> Result<Option<Index>> {
    let decided = operation.decide(tx, actor, expected).await?;
    if let Some(token) = token {
        let promised: TreePlan = plans::claim(tx, actor, token, operation).await?;
        let viewer = tx.viewer(actor);
        let forecast = decided.forecast(&viewer.site);
        let now = TreePlan::new(tx, &viewer, &forecast, &forecast.consequences(tx).await?).await?;
        plans::unless_moved(promised.moved(&now))?;
    }
    decided.write(tx, actor).await
}

/// The effects that come at once, and those that come later.
async fn listed(
    tx: &ReadTx<'_>,
    consequences: &Consequences,
    plan: &TreePlan,
) -> Result<[Vec<TreeEffect>; 2]> {
    let mut by_effect: BTreeMap<Effect, Vec<ItemId>> = BTreeMap::new();
    for (id, effects) in &consequences.items {
        effects.iter().for_each(|effect| by_effect.entry(*effect).or_default().push(*id));
    }
    let (site, known) = (tx.site(), plan.items.ids().collect::<HashSet<ItemId>>());
    let (mut now, mut later) = (Vec::new(), Vec::new());
    for (effect, ids) in by_effect {
        let first: Vec<ItemId> =
            ids.iter().copied().filter(|id| known.contains(id)).take(ITEMS_LISTED).collect();
        let items = store::many(tx, &first).await?;
        let items = items.iter().map(|item| summary::title(&site, item)).collect::<Result<_>>()?;
        let (list, kind) = match effect {
            Effect::Now(kind) => (&mut now, kind),
            Effect::Later(kind) => (&mut later, kind),
        };
        list.push(TreeEffect { kind, total: ids.len() as u64, items });
    }
    Ok([now, later])
}

impl TreePlan {
    async fn new(
        tx: &ReadTx<'_>,
        viewer: &Viewer,
        forecast: &Forecast<'_>,
        consequences: &Consequences,
    ) -> Result<Self> {
        let mut openings: BTreeMap<IndexId, Vec<_>> =
            forecast.touched.iter().map(|id| (*id, Vec::new())).collect();
        for opening in &consequences.openings {
            openings.entry(opening.index.id).or_default().push((opening.to_guests, opening.on));
        }
        let mut indexes = BTreeMap::new();
        for (id, openings) in openings {
            let Some(index) = viewer.site.tree.get(id) else { continue };
            indexes.insert(id.0, (index.name.clone(), fingerprint(&(index.revision, openings))?));
        }
        let (mut items, mut unseen) = (ItemRevisions::default(), Vec::new());
        if !consequences.items.is_empty() {
            let reached: Vec<IndexId> = forecast.reached.iter().map(|(id, _)| *id).collect();
            let revisions = items::revisions::in_indexes(tx, &reached).await?;
            let filings = forecast.items.iter().map(|(item, _)| item);
            let hidden: HashSet<ItemId> =
                filings.filter(|item| !viewer.may_see(item)).map(|item| item.id).collect();
            for (id, effects) in &consequences.items {
                let stamp = fingerprint(&(revisions.get(id), effects))?;
                if hidden.contains(id) {
                    unseen.push((id, stamp))
                } else {
                    items.insert(*id, stamp)
                }
            }
        }
        let stranded = workflow::store::stranded(tx, &viewer.site, &forecast.after).await?;
        Ok(Self { indexes, items, unseen: fingerprint(&unseen)?, stranded })
    }

    fn moved(&self, now: &Self) -> Vec<Finding> {
        let left = self.indexes.iter().filter(|(id, _)| !now.indexes.contains_key(id));
        let others = now.indexes.iter().filter(|(id, stamp)| self.indexes.get(id) != Some(stamp));
        let indexes = others.chain(left).map(|(_, (name, _))| INDEX_MOVED.with_text("name", name));
        let unseen = (self.unseen != now.unseen).then(|| UNSEEN_ITEMS.into());
        let workflows = (self.stranded != now.stranded).then(|| WORKFLOWS_MOVED.into());
        indexes.chain(self.items.moved(&now.items)).chain(unseen).chain(workflows).collect()
    }
}
