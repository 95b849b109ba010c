//! What the change log keeps of an index, and the logging of each change to the tree.

use std::collections::{HashMap, HashSet};

use bunko_shared::history::BatchKind;
use bunko_shared::indexes::Index;
use bunko_shared::indexes::journals::Journal;
use bunko_shared::{IndexId, ItemId};
use chrono::{DateTime, Utc};
use sea_orm::{EntityTrait, QueryFilter};
use serde::{Deserialize, Serialize};

use super::entities::{item_order, journal, thumbnail};
use crate::platform::error::Result;
use crate::site::db::column::{from_json, to_json};
use crate::site::db::{Conn, ReadTx, WriteTx, among};
use crate::site::history::{self, Change, Logged, batches};
use crate::site::policy::Actor;
use crate::site::snapshot::Tree;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct State {
    pub index: Index,
    /// The sibling that it stands in front of. Positions shift when others move, so this says more.
    pub next: Option<IndexId>,
    pub journal: Option<Journal>,
    pub order: Vec<ItemId>,
    /// The thumbnail, as Base64. A change that leaves it alone logs it on neither side.
    pub picture: Option<String>,
}

impl Logged for State {
    const KIND: &'static str = "index";
}

/// The states of those of the indexes that exist.
pub(super) async fn load(tx: &ReadTx<'_>, ids: &[IndexId]) -> Result<HashMap<IndexId, State>> {
    let (site, conn) = (tx.site(), tx.conn());
    let indexes: Vec<&Index> = ids.iter().filter_map(|id| site.tree.get(*id)).collect();
    if indexes.is_empty() {
        return Ok(HashMap::new());
    }
    let mut next = HashMap::new();
    for parent in HashSet::<IndexId>::from_iter(indexes.iter().map(|index| index.parent)) {
        let siblings = || site.tree.children(parent).map(|index| index.id);
        next.extend(siblings().zip(siblings().skip(1)));
    }
    let ids = || indexes.iter().map(|index| index.id.0);
    let journals = journal::Entity::find().filter(among(journal::Column::IndexId, ids()));
    let journals: HashMap<i64, String> =
        journals.into_tuple().all(conn).await?.into_iter().collect();
    let orders = item_order::Entity::find().filter(among(item_order::Column::IndexId, ids()));
    let orders: HashMap<i64, String> = orders.into_tuple().all(conn).await?.into_iter().collect();
    let pictures = thumbnail::Entity::find().filter(among(thumbnail::Column::IndexId, ids()));
    let mut pictures: HashMap<i64, String> =
        pictures.into_tuple().all(conn).await?.into_iter().collect();
    let state = |index: &&Index| {
        let state = State {
            index: (*index).clone(),
            next: next.get(&index.id).copied(),
            journal: journals.get(&index.id.0).map(|json| from_json(json)).transpose()?,
            order: orders.get(&index.id.0).map_or(Ok(Vec::new()), |json| from_json(json))?,
            picture: pictures.remove(&index.id.0),
        };
        Ok((index.id, state))
    };
    indexes.iter().map(state).collect()
}

/// The tree as it was at an earlier time. Indexes that were added later are in it as they began.
pub async fn tree_at(conn: &Conn, now: &Tree, time: DateTime<Utc>) -> Result<Tree> {
    let mut then = HashMap::new();
    for state in history::queries::states_replaced_since(conn, State::KIND, time).await? {
        let State { index, .. } = from_json(&state)?;
        then.entry(index.id).or_insert(index);
    }
    Ok(now.changed(then.into_values(), &[]))
}

/// The indexes that were opened, closed or moved after one revision and up to another.
pub async fn with_changed_access(
    conn: &Conn,
    after: i64,
    revision: i64,
) -> Result<HashSet<IndexId>> {
    let access = |index: Index| (index.parent, index.public, index.public_date, index.browsing);
    let mut changed = HashSet::new();
    for edit in history::queries::edits_between::<State>(conn, after, revision).await? {
        let (old, new) = edit?;
        let id = new.index.id;
        changed.extend((access(old.index) != access(new.index)).then_some(id));
    }
    Ok(changed)
}

/// Writes the journal, the order and the picture, where they differ from what is there.
pub(super) async fn save_parts(tx: &WriteTx<'_>, now: Option<&State>, state: &State) -> Result<()> {
    let (index_id, conn) = (state.index.id.0, tx.conn());
    if state.journal.as_ref() != now.and_then(|now| now.journal.as_ref()) {
        match &state.journal {
            Some(journal) => {
                tx.upsert(journal::Model { index_id, journal: to_json(journal)? }).await?
            }
            None => _ = journal::Entity::delete_by_id(index_id).exec(conn).await?,
        }
    }
    if state.order != now.map_or(&[][..], |now| &now.order) {
        tx.upsert(item_order::Model { index_id, items: to_json(&state.order)? }).await?;
    }
    if state.picture.as_ref() != now.and_then(|now| now.picture.as_ref()) {
        match state.picture.clone() {
            Some(png_base64) => tx.upsert(thumbnail::Model { index_id, png_base64 }).await?,
            None => _ = thumbnail::Entity::delete_by_id(index_id).exec(conn).await?,
        }
    }
    Ok(())
}

/// A change to some indexes that is under way. Every change to the tree is logged through one.
pub(super) struct Recording {
    ids: Vec<IndexId>,
    before: HashMap<IndexId, State>,
}

impl Recording {
    /// Unless the transaction is in a batch already, the change is one, named after `subject`.
    pub async fn begin(
        tx: &WriteTx<'_>,
        actor: &Actor,
        subject: &Index,
        others: impl IntoIterator<Item = IndexId>,
    ) -> Result<Self> {
        if tx.batch().is_none() {
            batches::begin(tx, actor, BatchKind::Tree, &subject.name).await?;
        }
        let mut seen = HashSet::new();
        let ids =
            Vec::from_iter([subject.id].into_iter().chain(others).filter(|id| seen.insert(*id)));
        Ok(Self { before: load(tx, &ids).await?, ids })
    }

    pub async fn log(
        mut self,
        tx: &WriteTx<'_>,
        actor: &Actor,
        action: &str,
        detail: &str,
    ) -> Result<()> {
        let mut after = load(tx, &self.ids).await?;
        let change = |id: &IndexId| {
            let (mut before, mut after) = (self.before.remove(id), after.remove(id));
            if let Some((before, after)) = before.as_mut().zip(after.as_mut())
                && before.picture == after.picture
            {
                (before.picture, after.picture) = (None, None);
            }
            (before != after).then_some(Change { id: id.0, before, after })
        };
        let changes: Vec<_> = self.ids.iter().filter_map(change).collect();
        // The detail is about the first index.
        let (own, others): (Vec<_>, Vec<_>) =
            changes.into_iter().partition(|change| change.id == self.ids[0].0);
        history::record_changes(tx, actor, action, detail, own).await?;
        history::record_changes(tx, actor, action, "", others).await
    }
}
