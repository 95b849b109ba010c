//! The record as it is stored. `closures/57.json` has whatever changed up to revision 57 and since
//! the part before, because a bucket cannot append. Older parts are folded into `0.json`.

use std::collections::BTreeMap;

use bunko_shared::IndexId;
use bunko_shared::indexes::Permission;
use chrono::{DateTime, NaiveDate, Utc};
use object_store::path::Path;
use serde::{Deserialize, Serialize};

use super::access::Access;
use crate::platform::error::Result;
use crate::platform::storage::Store;
use crate::records::items::closure::Closure;

const FOLDER: &str = "closures";
const CURRENT_AT: &str = "closures/current-at.txt";

/// By id, each with the revision at which it was noted. Later releases must be able to read it.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Record {
    pub items: Noted<Closure>,
    /// None for one that was deleted.
    pub indexes: Noted<Option<IndexClosure>>,
    /// By field: whether it is hidden, and its hidden parts.
    pub item_types: Noted<BTreeMap<String, (bool, Vec<String>)>>,
    /// By the subject in the change log.
    pub access: Noted<Access, String>,
}

pub type Noted<T, Id = i64> = BTreeMap<Id, (i64, T)>;

#[derive(Serialize, Deserialize)]
pub struct IndexClosure {
    pub parent: IndexId,
    pub is_under_closed: bool,
    pub public: bool,
    pub public_date: Option<NaiveDate>,
    pub harvest: bool,
    pub browsing: Permission,
}

fn keep_latest<T, Id: Ord>(all: &mut Noted<T, Id>, more: Noted<T, Id>, after: i64) {
    for (id, noted) in more {
        if noted.0 > all.get(&id).map_or(after, |known| known.0) {
            all.insert(id, noted);
        }
    }
}

impl Record {
    pub fn is_empty(&self) -> bool {
        self.items.is_empty()
            && self.indexes.is_empty()
            && self.item_types.is_empty()
            && self.access.is_empty()
    }

    pub async fn write(&self, store: &Store, revision: i64) -> Result<()> {
        store.put(&part(revision), serde_json::to_vec(self)?.into()).await
    }

    /// What these parts noted after a revision. They come latest first, so one that is folded
    /// meanwhile is found in the last.
    pub async fn read(store: &Store, parts: &[i64], after: i64) -> Result<Self> {
        let mut all = Self::default();
        for revision in parts.iter().filter(|revision| **revision > after).chain([&0]) {
            let Some(bytes) = store.find(&part(*revision)).await? else { continue };
            let more: Self = serde_json::from_slice(&bytes)?;
            keep_latest(&mut all.items, more.items, after);
            keep_latest(&mut all.indexes, more.indexes, after);
            keep_latest(&mut all.item_types, more.item_types, after);
            keep_latest(&mut all.access, more.access, after);
        }
        Ok(all)
    }
}

fn part(revision: i64) -> Path {
    format!("{FOLDER}/{revision}.json").into()
}

/// Says that the record lacks nothing that was closed before this time.
pub async fn stamp(store: &Store, time: DateTime<Utc>) -> Result<()> {
    store.put(&CURRENT_AT.into(), time.to_rfc3339().into()).await
}

/// The time of the last [`stamp`]. A site that was lost and one that went on elsewhere leave the
/// same record behind, so this is all that a restore can promise.
pub async fn current_at(store: &Store) -> Result<Option<DateTime<Utc>>> {
    let stamp = store.find(&CURRENT_AT.into()).await?;
    Ok(stamp.and_then(|bytes| String::from_utf8_lossy(&bytes).parse().ok()))
}

/// The revisions that name the parts, latest first.
pub async fn parts(store: &Store) -> Result<Vec<i64>> {
    let folder = FOLDER.into();
    let listing = store.list(Some(&folder), |object| {
        object.location.filename()?.strip_suffix(".json")?.parse::<i64>().ok()
    });
    let mut parts = listing.await?;
    parts.sort_unstable_by(|one, other| other.cmp(one));
    Ok(parts)
}

/// Folds all parts but the latest, whose name tells how far the record has come. Nothing is
/// dropped, since a downloaded backup can be of any age.
pub async fn compact(store: &Store) -> Result<()> {
    let older = Vec::from_iter(parts(store).await?.into_iter().skip(1).filter(|part| *part > 0));
    if !older.is_empty() {
        Record::read(store, &older, 0).await?.write(store, 0).await?;
    }
    for revision in older {
        store.remove(&part(revision)).await?;
    }
    Ok(())
}
