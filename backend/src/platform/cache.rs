//! Caches that all the sites of a process share, so that one bound holds however many are open.
//! A site reaches only its own entries, and as a rule none from an earlier time that it was open.

use std::hash::{BuildHasher, Hash, RandomState};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering};

use quick_cache::Weighter;

static SCALE: AtomicU64 = AtomicU64::new(1);

/// Rooms are sized for one site. This makes those that have not been used yet `times` as large.
pub fn enlarge(times: u64) {
    SCALE.store(times, Ordering::Relaxed);
}

/// The room for one kind of entry. It is declared as a `static` beside its use.
pub struct Room<K, V>(quick_cache::sync::Cache<(u64, K), V, Weigh<K, V>>);

/// One site's entries in a [`Room`].
pub struct Cache<K: 'static, V: 'static> {
    room: &'static Room<K, V>,
    owner: AtomicU64,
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

    /// Holds entries whose weights come to at most `capacity`. It is split into a part for each 32
    /// `entries`, up to a few for each core, and an entry has to fit into one part.
    pub fn weighed(entries: usize, capacity: u64, weigh: fn(&K, &V) -> usize) -> Self {
        let capacity = capacity * SCALE.load(Ordering::Relaxed);
        Self(quick_cache::sync::Cache::with_weighter(entries, capacity, Weigh(weigh)))
    }
}

fn new_owner() -> u64 {
    static OWNERS: AtomicU64 = AtomicU64::new(0);
    OWNERS.fetch_add(1, Ordering::Relaxed)
}

impl<K: Eq + Hash + Clone, V: Clone> Cache<K, V> {
    pub fn new(room: &'static Room<K, V>) -> Self {
        Self { room, owner: new_owner().into(), is_on: true }
    }

    /// Finds what the same site left when it was last open.
    pub fn of_tenant(room: &'static Room<K, V>, tenant: &str) -> Self {
        static HASHER: LazyLock<RandomState> = LazyLock::new(RandomState::new);
        // Above every owner that is counted out.
        Self { room, owner: (HASHER.hash_one(tenant) | (1 << 63)).into(), is_on: true }
    }

    fn own(&self, key: K) -> (u64, K) {
        (self.owner.load(Ordering::Acquire), key)
    }

    /// The entries are found no more, and give way to others in time.
    pub fn clear(&self) {
        self.owner.store(new_owner(), Ordering::Release);
    }

    pub fn remove(&self, key: K) {
        self.room.0.remove(&self.own(key));
    }

    /// A cache that is off keeps nothing.
    pub fn on_if(self, is_on: bool) -> Self {
        Self { is_on, ..self }
    }

    pub fn get(&self, key: &K) -> Option<V> {
        self.room.0.get(&self.own(key.clone()))
    }

    pub fn insert(&self, key: K, value: V) {
        if self.is_on {
            self.room.0.insert(self.own(key), value);
        }
    }

    /// As [`Self::get_or_make`], for a value that is made at once.
    pub fn get_or_compute<E>(
        &self,
        key: K,
        compute: impl FnOnce() -> Result<V, E>,
    ) -> Result<V, E> {
        match self.is_on {
            true => self.room.0.get_or_insert_with(&self.own(key), compute),
            false => compute(),
        }
    }

    /// Of those who miss the same key at once, one makes the value and the others wait for it.
    pub async fn get_or_make<E>(
        &self,
        key: K,
        making: impl Future<Output = Result<V, E>>,
    ) -> Result<V, E> {
        match self.is_on {
            true => self.room.0.get_or_insert_async(&self.own(key), making).await,
            false => making.await,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_site_finds_its_own_entry_and_no_other() {
        static ROOM: LazyLock<Room<u8, &str>> = LazyLock::new(|| Room::counted(1000));
        let (ours, theirs) = (Cache::new(&ROOM), Cache::new(&ROOM));
        ours.insert(1, "ours");
        assert_eq!((ours.get(&1), theirs.get(&1)), (Some("ours"), None));
        theirs.insert(1, "theirs");
        ours.clear();
        assert_eq!((ours.get(&1), theirs.get(&1)), (None, Some("theirs")));
    }
}
