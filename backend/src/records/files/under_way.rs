//! What the uploads that this process is taking share.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::{Arc, Weak};

use bunko_shared::UserId;
use parking_lot::Mutex;

#[derive(Default)]
pub struct UnderWay {
    /// How much of their quota each uploader has used, once that is read.
    pub used: WhileHeld<UserId, Mutex<Option<u64>>>,
    /// The turn to join the parts of one of a user's files.
    pub joining: WhileHeld<(UserId, String), tokio::sync::Mutex<()>>,
}

/// Values by key, each for as long as someone holds it.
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
