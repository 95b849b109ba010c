//! Search. The [`engine`] knows where words occur, and the [`item_table`] knows the rest about each item.
//! Both are derived from the database and follow it by revision; saving never waits for either.

mod answers;
mod backlog;
pub mod briefs;
pub mod changes;
pub mod completion;
mod document;
mod download;
mod engine;
mod facets;
mod file_places;
mod frames;
pub mod grants;
mod hits;
pub mod holding;
pub mod indexer;
pub mod item_file;
pub mod item_row;
pub mod item_table;
pub mod keys;
pub mod lists;
mod lookup;
mod numbering;
mod occurrences;
pub mod parameters;
pub mod query;
mod readings;
pub mod related;
pub mod routes;
mod selection;
mod service;
pub mod snippet;
mod terms;

use std::sync::Arc;
use std::sync::atomic::AtomicI64;

use parking_lot::RwLock;
pub use service::{find, find_while, matching_ids};
use tokio::sync::Mutex;

use crate::platform::config::Config;

pub struct Search {
    engine: Arc<dyn engine::Engine>,
    /// The revision that the engine is known to have reached.
    indexed: AtomicI64,
    /// The last rebuild that the engine is known to have served.
    rebuilt: AtomicI64,
    indexing: Mutex<Option<backlog::Backlog>>,
    /// Held for the whole of a `bunko reindex`.
    rebuilding: Mutex<()>,
    item_table: RwLock<item_table::ItemTable>,
    item_file: item_file::ItemFile,
    refreshing: Mutex<()>,
    bases: Arc<briefs::Bases>,
    occurrences: occurrences::Known,
    sources: hits::Sources,
    answers: answers::Answers,
}

impl Search {
    /// Reads nothing yet, so a command that does not search pays nothing.
    pub fn new(config: &Config, tenant: &str) -> anyhow::Result<Self> {
        Ok(Self {
            engine: engine::open(config, tenant)?,
            indexed: AtomicI64::new(indexer::NOTHING),
            rebuilt: AtomicI64::new(indexer::NOTHING),
            indexing: Mutex::default(),
            rebuilding: Mutex::default(),
            item_table: RwLock::default(),
            item_file: item_file::ItemFile::new(config),
            refreshing: Mutex::default(),
            bases: Arc::default(),
            occurrences: occurrences::known(config.search_cache),
            sources: hits::sources(config.search_cache),
            answers: answers::answers(config.search_cache),
        })
    }
}
