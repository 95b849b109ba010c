//! State that is shared by the uploads which this process is receiving.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::{Arc, Weak};

use bunko_shared::UserId;
use parking_lot::Mutex;

#[derive(Default)]
pub struct UnderWay {
    /// How much of their quota each uploader has used, once that is read.
    pub used: WhileHeld<UserId, Mutex<Option<u64>>>,
    /// A lock for each of a user's files, held while its parts are joined.
    pub joining: WhileHeld<(UserId, String), tokio::sync::Mutex<()>>,
}

/// A map whose entries last only as long as someone holds them.
pub struct WhileHeld<K, V>(Mutex<HashMap<K, Weak<V>>>);

impl<K, V> Default for WhileHeld<K, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Eq + Hash, V: Default> WhileHeld<K, V> {
    /// The value that others hold, or else a new one.
    pub fn share(&self, key: K) -> Arc<V> {
        let mut held = self.0.lock();
        held.retain(|_, value| value.strong_count() > 0);
        let value = held.get(&key).and_then(Weak::upgrade).unwrap_or_default();
        held.insert(key, Arc::downgrade(&value));
        value
    }
}
