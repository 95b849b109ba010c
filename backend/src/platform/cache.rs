//! Caches that all the sites of a process share, so that one bound holds however many are open.
//! A site reaches only its own entries, and none of those from an earlier time that it was open.

use std::hash::Hash;
use std::sync::atomic::{AtomicU64, Ordering};

use quick_cache::Weighter;

/// The room for one kind of entry. It is declared as a `static` beside its use.
pub struct Room<K, V>(quick_cache::sync::Cache<(u64, K), V, Weigh<K, V>>);

/// One site's entries in a [`Room`].
pub struct Cache<K: 'static, V: 'static> {
    room: &'static Room<K, V>,
    owner: u64,
    is_on: bool,
}

struct Weigh<K, V>(fn(&K, &V) -> usize);

impl<K, V> Clone for Weigh<K, V> {
    fn clone(&self) -> Self {
        Self(self.0)
    }
}

impl<K, V> Weighter<(u64, K), V> for Weigh<K, V> {
    fn weight(&self, (_, key): &(u64, K), value: &V) -> u64 {
        (self.0)(key, value).max(1) as u64
    }
}

impl<K: Eq + Hash, V: Clone> Room<K, V> {
    /// Holds this many entries.
    pub fn counted(entries: usize) -> Self {
        Self::weighed(entries, entries as u64, |_, _| 1)
    }

    /// Holds about `entries` entries, whose weights come to at most `capacity`.
    pub fn weighed(entries: usize, capacity: u64, weigh: fn(&K, &V) -> usize) -> Self {
        Self(quick_cache::sync::Cache::with_weighter(entries, capacity, Weigh(weigh)))
    }
}

impl<K: Eq + Hash + Clone, V: Clone> Cache<K, V> {
    pub fn new(room: &'static Room<K, V>) -> Self {
        static OWNERS: AtomicU64 = AtomicU64::new(0);
        Self { room, owner: OWNERS.fetch_add(1, Ordering::Relaxed), is_on: true }
    }

    /// A cache that is off keeps nothing.
    pub fn on_if(self, is_on: bool) -> Self {
        Self { is_on, ..self }
    }

    pub fn get(&self, key: &K) -> Option<V> {
        self.room.0.get(&(self.owner, key.clone()))
    }

    pub fn insert(&self, key: K, value: V) {
        if self.is_on {
            self.room.0.insert((self.owner, key), value);
        }
    }

    /// Of those who miss the same key at once, one makes the value and the others wait for it.
    pub async fn get_or_make<E>(
        &self,
        key: K,
        making: impl Future<Output = Result<V, E>>,
    ) -> Result<V, E> {
        match self.is_on {
            true => self.room.0.get_or_insert_async(&(self.owner, key), making).await,
            false => making.await,
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::LazyLock;

    use super::*;

    #[test]
    fn a_site_finds_its_own_entry_and_no_other() {
        static ROOM: LazyLock<Room<u8, &str>> = LazyLock::new(|| Room::counted(1000));
        let (ours, theirs) = (Cache::new(&ROOM), Cache::new(&ROOM));
        ours.insert(1, "ours");
        assert_eq!((ours.get(&1), theirs.get(&1)), (Some("ours"), None));
    }
}
