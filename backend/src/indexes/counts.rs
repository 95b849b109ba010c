//! How many items a reader finds in and below each index.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use bunko_shared::IndexId;
use chrono::NaiveDate;
use quick_cache::sync::Cache;
use sea_orm::FromQueryResult;

use crate::db::Conn;
use crate::error::Result;
use crate::policy::{Actor, Viewer};

const READERS_KEPT: usize = 16;

pub type Counts = Arc<HashMap<IndexId, u64>>;

/// Counting reads every item, so the result is kept until an item, the tree or the day changes.
pub struct ItemCounts(Cache<(Actor, NaiveDate, i64, Option<i64>), Counts>);

#[derive(FromQueryResult)]
struct FiledAlike {
    indexes: Option<String>,
    items: i64,
}

impl Default for ItemCounts {
    fn default() -> Self {
        Self(Cache::new(READERS_KEPT))
    }
}

impl ItemCounts {
    pub async fn get(&self, conn: &Conn, viewer: &Viewer) -> Result<Counts> {
        let last_change = conn.value("SELECT MAX(revision) FROM items", []).await?;
        let key = (viewer.actor.clone(), viewer.today, viewer.site.revision, last_change);
        self.0.get_or_insert_async(&key, count(conn, viewer)).await
    }
}

async fn count(conn: &Conn, viewer: &Viewer) -> Result<Counts> {
    let sql = format!(
        "SELECT indexes, COUNT(*) AS items FROM (SELECT \
         (SELECT string_agg(CAST(f.index_id AS TEXT), ' ') FROM item_indexes f WHERE f.item_id = items.id) AS indexes \
         FROM items WHERE {}) AS filings GROUP BY indexes",
        viewer.sql_condition()
    );
    let browsable: HashSet<IndexId> =
        viewer.browsable_indexes().iter().map(|index| index.id).collect();
    let mut counts = HashMap::new();
    let mut counted = HashSet::new();
    for alike in conn.rows::<FiledAlike>(&sql, []).await? {
        counted.clear();
        let filed_in =
            alike.indexes.iter().flat_map(|ids| ids.split(' ')).filter_map(|id| id.parse().ok());
        for id in filed_in.map(IndexId).filter(|id| browsable.contains(id)) {
            // An item filed twice in a branch counts once where the two paths meet.
            for index in viewer.site.tree.ancestors(id).take_while(|index| counted.insert(index.id))
            {
                *counts.entry(index.id).or_default() += alike.items as u64;
            }
        }
    }
    Ok(Arc::new(counts))
}
