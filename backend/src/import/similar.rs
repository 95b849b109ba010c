//! Notices a new row that has the title and index of an item that was there before the import.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};

use bunko_shared::{Finding, IndexId, ItemId, Message};

use super::entry::loose;
use super::receipt::{Imported, describe};
use crate::db::Db;
use crate::error::Result;
use crate::items;

const SAME_TITLE: Message = Message::new(
    "same_title",
    "同じインデックスに同じタイトルのアイテム (ID {id}) が既にあります",
    "An item with this title is already in the same index (id {id})",
);

pub struct Titles {
    /// Items changed after this revision are taken for the import's own.
    revision: i64,
    hasher: RandomState,
    by_index: HashMap<IndexId, HashMap<u64, ItemId>>,
}

impl Titles {
    pub fn as_of(revision: i64) -> Self {
        Self { revision, hasher: RandomState::new(), by_index: HashMap::new() }
    }

    /// Reads an index's titles the first time, so no transaction should be open.
    pub async fn warning(&mut self, db: &Db, new: &Imported) -> Result<Option<Finding>> {
        for index in &new.item.filing.indexes {
            if !self.by_index.contains_key(index) {
                self.by_index.insert(*index, self.load(db, *index).await?);
            }
            if let Some(id) =
                self.by_index[index].get(&self.hasher.hash_one(loose(&new.report.title)))
            {
                return Ok(Some(SAME_TITLE.with("id", id).warning()));
            }
        }
        Ok(None)
    }

    async fn load(&self, db: &Db, index: IndexId) -> Result<HashMap<u64, ItemId>> {
        let sql = "SELECT i.id FROM item_indexes f JOIN items i ON i.id = f.item_id \
                   WHERE f.index_id = $1 AND i.revision <= $2 AND i.deleted_at IS NULL";
        let ids: Vec<ItemId> = db
            .read()
            .column(sql, [index.0.into(), self.revision.into()])
            .await?
            .into_iter()
            .map(ItemId)
            .collect();
        let (site, mut titles) = (db.site().await?, HashMap::new());
        for ids in ids.chunks(500) {
            let found = items::store::many(db.read(), ids).await?;
            titles.extend(found.iter().map(|item| {
                (self.hasher.hash_one(loose(&describe(&site, item).title)), item.id())
            }));
        }
        Ok(titles)
    }
}
