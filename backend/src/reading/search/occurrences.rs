//! Where a phrase occurs, as the engine last said. Paging, sorting and narrowing ask for the same
//! phrases again, and so do other people: an answer holds no verdict on who may see what.

use std::sync::{Arc, LazyLock};

use bunko_shared::ItemId;
use bunko_shared::analyzer::Phrase;

use super::document::Field;
use super::{Search, indexer};
use crate::platform::cache::{Cache, Room};
use crate::platform::error::Result;

const CACHE_BYTES: u64 = 16 << 20;
/// More than the longest phrase takes.
const KEY_BYTES: usize = 8 << 10;
/// Few, so that the cache has few shards and each can hold a common word.
const EXPECTED_PHRASES: usize = 64;

/// In any order, and perhaps with repeats.
pub type Occurrences = Arc<[(ItemId, Field)]>;
/// With the revision that the engine had reached.
type Key = (Phrase, Vec<Field>, i64);
/// With the cost of finding them, so that a search is allowed or refused alike each time.
type Priced = (Occurrences, u64);
pub type Known = Cache<Key, Priced>;

static ROOM: LazyLock<Room<Key, Priced>> = LazyLock::new(|| {
    let bytes = |_: &Key, (occurrences, _): &Priced| KEY_BYTES + size_of_val(&**occurrences);
    Room::weighed(EXPECTED_PHRASES, CACHE_BYTES, bytes)
});

pub fn known(is_on: bool) -> Known {
    Cache::new(&ROOM).on_if(is_on)
}

/// `indexed` is None while the engine is between two revisions, and then nothing is kept.
pub async fn of(
    search: &Search,
    phrase: &Phrase,
    fields: &[Field],
    indexed: Option<i64>,
) -> Result<Priced> {
    let key = indexed.map(|indexed| (phrase.clone(), fields.to_vec(), indexed));
    if let Some(known) = key.as_ref().and_then(|key| search.occurrences.get(key)) {
        return Ok(known);
    }
    let matches = search.engine.find(phrase, fields).await.map_err(indexer::unavailable)?;
    let found = (Occurrences::from(matches.fields), matches.cost);
    if let Some(key) = key {
        search.occurrences.insert(key, found.clone());
    }
    Ok(found)
}
