//! An engine answers one question: in which fields of which items does a phrase occur? Logic,
//! visibility, facets and order are worked out above it, so both engines give the same results.

mod entities;
mod excerpts;
mod meilisearch;
mod postings;
mod tantivy;
mod tokenizer;
mod writer;

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::Result;
use bunko_shared::ItemId;
use bunko_shared::analyzer::Phrase;
use serde::{Deserialize, Serialize};

use super::document::{Document, Field};
use crate::platform::config::Config;
use crate::site::db::Db;

/// How far an index has come. It is stored with the documents that it speaks for.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Mark {
    /// The database and the analyzer that it was made from.
    pub source: String,
    /// Every change up to this revision is in.
    pub revision: i64,
    /// The number of the last `bunko reindex` that it has served.
    pub rebuilds: i64,
    /// Of the next revision, the items up to this one are in.
    pub partly: Option<ItemId>,
    /// Items that were put before their turn, each with the revision that is in.
    pub ahead: BTreeMap<ItemId, i64>,
}

impl Mark {
    /// Whether the engine has the item's words as they were after its change at `revision`.
    pub fn holds(&self, id: ItemId, revision: i64) -> bool {
        revision <= self.revision
            || (revision == self.revision + 1 && Some(id) <= self.partly)
            || self.ahead.get(&id).is_some_and(|put| revision <= *put)
    }
}

/// Where a phrase occurs.
#[derive(Default)]
pub struct Matches {
    /// In any order, and perhaps with repeats.
    pub fields: Vec<(ItemId, Field)>,
    /// The work that it took, counted from what was read, in units of about a nanosecond.
    pub cost: u64,
}

/// A phrase's parts stand near one another in too many places for the engine to look at them all.
#[derive(Debug)]
pub struct TooCommon;

impl std::fmt::Display for TooCommon {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("the parts of the phrase are too common")
    }
}

impl std::error::Error for TooCommon {}

/// The passage in which an occurrence begins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub item: ItemId,
    /// Its place among the document's files.
    pub file: u32,
    pub passage: u32,
}

/// The first place of a phrase may be the title, so one more is given.
const PLACES_PER_ITEM: usize = 2;

#[async_trait::async_trait]
pub trait Engine: Send + Sync {
    /// None until an index has been built. Also takes in what another process has written.
    async fn mark(&self) -> Result<Option<Mark>>;

    /// Takes or renews the sole right to write. False while another process has it.
    async fn claim(&self, db: &Db) -> Result<bool>;

    /// After a spell of writing.
    async fn release(&self, db: &Db) -> Result<()>;

    /// Starts an empty index.
    async fn clear(&self) -> Result<()>;

    /// Replaces what is held of these items, which were read at `revision` or later.
    /// `are_few` tells that a reader may be waiting, so they must not queue behind imports.
    async fn put(&self, documents: Vec<Document>, revision: i64, are_few: bool) -> Result<()>;

    /// Makes what was put searchable and durable.
    async fn commit(&self, mark: &Mark) -> Result<()>;

    async fn find(&self, phrase: &Phrase, fields: &[Field]) -> Result<Matches>;

    /// The first passages of these items' files that have the phrase, each item's in order.
    async fn locate(&self, phrase: &Phrase, items: &[ItemId]) -> Result<Vec<Place>>;
}

pub fn open(config: &Config, tenant: &str) -> Result<Arc<dyn Engine>> {
    Ok(match &config.meilisearch_url {
        Some(url) => Arc::new(meilisearch::Meilisearch::new(url, config, tenant)?),
        None => Arc::new(tantivy::Tantivy::new(config.data.join("search"))),
    })
}
