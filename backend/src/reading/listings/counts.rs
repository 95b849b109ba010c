//! How many items a reader finds in and below each index.

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, LazyLock};

use bunko_shared::IndexId;
use chrono::NaiveDate;

use crate::app::App;
use crate::platform::cache::{Cache, Room};
use crate::platform::error::Result;
use crate::reading::search;
use crate::records::indexes::reading::Counts;
use crate::site::policy::{Actor, Grants, Viewer};

const CACHE_BYTES: u64 = 2 << 20;
const BYTES_PER_INDEX: usize = 32;
const BYTES_BESIDE_INDEXES: usize = 256;

/// The reader, the day, the site's revision and that of the last change to an item.
type Key = (Actor, Grants, NaiveDate, i64, i64);

/// The result is kept until an item, the tree or the day changes.
pub struct ItemCounts(Cache<Key, Arc<Counts>>);

impl Default for ItemCounts {
    fn default() -> Self {
        static ROOM: LazyLock<Room<Key, Arc<Counts>>> = LazyLock::new(|| {
            Room::weighed(32, CACHE_BYTES, |_, counts: &Arc<Counts>| {
                BYTES_BESIDE_INDEXES + BYTES_PER_INDEX * counts.len()
            })
        });
        Self(Cache::new(&ROOM))
    }
}

impl ItemCounts {
    pub async fn get(&self, app: &App, viewer: &Viewer) -> Result<Arc<Counts>> {
        let last_change = search::item_table::refresh(app).await?;
        let key = (
            viewer.actor.clone(),
            viewer.grants.clone(),
            viewer.today,
            viewer.site.revision,
            last_change,
        );
        self.0.get_or_make(key, count(app, viewer)).await
    }
}

async fn count(app: &App, viewer: &Viewer) -> Result<Arc<Counts>> {
    let browsable: HashSet<IndexId> =
        viewer.browsable_indexes().iter().map(|index| index.id).collect();
    let mut counts = HashMap::new();
    let mut counted = HashSet::new();
    for (filed_in, items) in search::lists::filed_alike(app, viewer).await? {
        counted.clear();
        for id in filed_in.into_iter().filter(|id| browsable.contains(id)) {
            // An item filed twice in a branch counts once where the two paths meet.
            for index in viewer.site.tree.ancestors(id).take_while(|index| counted.insert(index.id))
            {
                *counts.entry(index.id).or_default() += items;
            }
        }
    }
    Ok(Arc::new(counts))
}
