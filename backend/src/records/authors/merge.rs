//! Merging authors. The authors change in one transaction, and their items follow in short ones.

use std::collections::BTreeMap;

use bunko_shared::authors::{Author, AuthorMerge, AuthorMergeResult};
use bunko_shared::history::BatchKind;
use bunko_shared::{Message, Text};
use serde::{Deserialize, Serialize};

use super::relink::{Foreseen, Relinking};
use super::state::State;
use super::{duplicates, links, service, store};
use crate::platform::error::{Error, Result};
use crate::records::items::service::Channel;
use crate::site::db::{Db, ReadTx};
use crate::site::history::{self, Change, batches};
use crate::site::plans::{self, ItemRevisions, Plan};
use crate::site::policy::Actor;

const NOTHING_TO_MERGE: Message = Message::new(
    "nothing_to_merge",
    "統合する著者を、残す著者とは別に1人以上選んでください",
    "Choose at least one author to merge, other than the one that stays",
);
const GONE: Message = Message::new(
    "no_such_author",
    "著者 {id} はありません。既に統合または削除された可能性があります",
    "There is no author {id}. It may have been merged or deleted already",
);

#[derive(Serialize, Deserialize)]
struct MergePlan {
    authors: BTreeMap<i64, i64>,
    items: ItemRevisions,
}

impl Plan for MergePlan {
    const KIND: &'static str = "author_merge";
}

/// The authors' side of a merge.
struct Union {
    target: Author,
    /// The target, with what the others add.
    merged: Author,
    conflicts: Vec<String>,
    revisions: BTreeMap<i64, i64>,
}

pub struct Merge<'a> {
    pub actor: &'a Actor,
    pub into: i64,
    pub expected: Option<i64>,
    pub request: &'a AuthorMerge,
}

impl Merge<'_> {
    pub async fn preview(&self, db: &Db) -> Result<AuthorMergeResult> {
        let (Union { mut merged, conflicts, revisions, .. }, foreseen) = self.foresee(db).await?;
        let everyone: Vec<i64> = revisions.keys().copied().collect();
        merged.items = links::item_ids_of(db.read(), &everyone).await?.len() as u64;
        let plan = MergePlan { authors: revisions, items: foreseen.stamps };
        let token = Some(plans::store(db, self.actor, &self.inputs(), &plan).await?);
        Ok(AuthorMergeResult { author: merged, items: foreseen.items, conflicts, token })
    }

    pub async fn apply(&self, db: &Db) -> Result<AuthorMergeResult> {
        let (actor, (earlier, foreseen)) = (self.actor, self.foresee(db).await?);
        let mut turns = db.in_turns();
        let tx = turns.tx().await?;
        let Union { target, merged, conflicts, revisions } = self.unite(tx).await?;
        let (authors, mut moved) = match &self.request.previewed {
            Some(token) => {
                let plan: MergePlan = plans::claim(tx, actor, token, &self.inputs()).await?;
                (plan.authors, plan.items.moved(&foreseen.stamps))
            }
            None => (earlier.revisions, Vec::new()),
        };
        let changed = revisions.iter().filter(|(id, revision)| authors.get(id) != Some(revision));
        moved.extend(changed.map(|(id, _)| service::CHANGED_SINCE.with("id", id)));
        plans::unless_moved(moved)?;
        let name = Text::from_fn(|lang| target.details.name(lang));
        batches::begin(tx, actor, BatchKind::AuthorMerge, &name).await?;
        for id in revisions.keys().filter(|id| **id != target.id) {
            let change = |(id, before): (i64, State)| {
                let after = State { merged_into: Some(target.id), ..before.clone() };
                Change { id, before: Some(before), after: Some(after) }
            };
            let changes =
                Vec::from_iter(store::states_with_former(tx, *id).await?.into_iter().map(change));
            store::mark_merged(tx, *id, target.id).await?;
            history::record_changes(
                tx,
                actor,
                "author.merge",
                &format!("author:{}", target.id),
                changes,
            )
            .await?;
        }
        let author = service::update(tx, actor, &target, merged.details, Channel::Direct).await?;
        store::move_links(tx, &self.request.from, author.id).await?;
        let viewer = tx.viewer(actor);
        let items = self.relinking(&author).apply(&mut turns, foreseen).await?;
        turns.finish().await?;
        let author = store::for_viewer(db.read(), &viewer, vec![author]).await?.remove(0);
        Ok(AuthorMergeResult { author, items, conflicts, token: None })
    }

    fn inputs(&self) -> impl Serialize {
        (self.into, &self.request.from, self.request.rewrite_names)
    }

    fn relinking<'a>(&'a self, to: &'a Author) -> Relinking<'a> {
        let AuthorMerge { from, rewrite_names, .. } = self.request;
        Relinking { actor: self.actor, from, to, rewrites_names: *rewrite_names }
    }

    async fn foresee(&self, db: &Db) -> Result<(Union, Foreseen)> {
        let tx = db.preview().await?;
        let union = self.unite(&tx).await?;
        let foreseen = self.relinking(&union.merged).foresee(&tx).await?;
        Ok((union, foreseen))
    }

    async fn unite(&self, tx: &ReadTx<'_>) -> Result<Union> {
        let target = service::for_change(tx, self.actor, self.into, self.expected).await?;
        self.actor.require_administrator()?;
        let from = &self.request.from;
        if from.is_empty() || from.contains(&target.id) {
            return Err(Error::refused(NOTHING_TO_MERGE.at("/from")));
        }
        let (mut details, mut conflicts) = (target.details.clone(), Vec::new());
        let mut revisions = BTreeMap::from([(target.id, target.revision)]);
        for source in store::many(tx, from.iter().copied()).await? {
            revisions.insert(source.id, source.revision);
            conflicts.extend(duplicates::conflicts(&details, &source.details));
            details.absorb(source.details);
        }
        if let Some(id) = from.iter().find(|id| !revisions.contains_key(id)) {
            return Err(Error::refused(GONE.with("id", id).at("/from")));
        }
        let merged = store::assemble(target.id, target.revision, details);
        Ok(Union { target, merged, conflicts, revisions })
    }
}
