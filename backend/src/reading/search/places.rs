//! Where a phrase occurs, as the engine last said. Paging, sorting and narrowing ask for the same
//! phrases again, and so do other people: an answer holds no verdict on who may see what.

use std::sync::Arc;

use bunko_shared::ItemId;
use bunko_shared::analyzer::Phrase;
use quick_cache::Weighter;
use quick_cache::sync::Cache;

use super::document::Field;
use super::{Search, indexer};
use crate::platform::error::Result;

const CACHE_BYTES: u64 = 16 << 20;
/// More than the longest phrase takes.
const KEY_BYTES: usize = 8 << 10;
/// Few, so that the cache has few shards and each can hold a common word.
const EXPECTED_PHRASES: usize = 64;

/// In any order, and perhaps with repeats.
pub type Places = Arc<[(ItemId, Field)]>;
/// With the revision that the engine had reached.
type Key = (Phrase, Vec<Field>, i64);
pub type Known = Cache<Key, Places, PlaceBytes>;

#[derive(Clone)]
pub struct PlaceBytes;

impl Weighter<Key, Places> for PlaceBytes {
    fn weight(&self, _: &Key, places: &Places) -> u64 {
        (KEY_BYTES + size_of_val(&**places)) as u64
    }
}

pub fn known(is_on: bool) -> Known {
    Cache::with_weighter(EXPECTED_PHRASES, CACHE_BYTES * u64::from(is_on), PlaceBytes)
}

pub async fn of(
    search: &Search,
    phrase: &Phrase,
    fields: &[Field],
    indexed: i64,
) -> Result<Places> {
    let key = (phrase.clone(), fields.to_vec(), indexed);
    if let Some(places) = search.places.get(&key) {
        return Ok(places);
    }
    let places =
        Places::from(search.engine.find(phrase, fields).await.map_err(indexer::unavailable)?);
    search.places.insert(key, places.clone());
    Ok(places)
}
