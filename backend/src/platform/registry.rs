//! Values that all who name the same key have in common.

use std::collections::HashMap;
use std::convert::Infallible;
use std::hash::Hash;
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use parking_lot::Mutex;

/// A map whose entries last only as long as someone holds them.
pub struct WhileHeld<K, V>(Mutex<HashMap<K, Weak<V>>>);

impl<K, V> Default for WhileHeld<K, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Eq + Hash, V> WhileHeld<K, V> {
    /// The value that others hold, or else a new one.
    pub fn share(&self, key: K) -> Arc<V>
    where
        V: Default,
    {
        self.share_or(key, V::default)
    }

    pub fn share_or(&self, key: K, make: impl FnOnce() -> V) -> Arc<V> {
        let Ok(value) = self.share_or_try(key, || Ok::<_, Infallible>(make()));
        value
    }

    pub fn share_or_try<E>(
        &self,
        key: K,
        make: impl FnOnce() -> Result<V, E>,
    ) -> Result<Arc<V>, E> {
        let mut held = self.0.lock();
        if let Some(value) = held.get(&key).and_then(Weak::upgrade) {
            return Ok(value);
        }
        held.retain(|_, value| value.strong_count() > 0);
        let value = Arc::new(make()?);
        held.insert(key, Arc::downgrade(&value));
        Ok(value)
    }
}

/// What a site must find again when it is closed and soon opened. Nothing pushes an entry out.
pub struct Lasting<V> {
    after_closing: Duration,
    tenants: Mutex<HashMap<String, Kept<V>>>,
}

#[derive(Default)]
struct Kept<V> {
    value: Arc<V>,
    unheld_since: Option<Instant>,
}

impl<V: Default> Lasting<V> {
    /// An entry lasts at least this long after its last holder has dropped it.
    pub fn new(after_closing: Duration) -> Self {
        Self { after_closing, tenants: Mutex::default() }
    }

    pub fn of(&self, tenant: &str) -> Arc<V> {
        let (mut tenants, now) = (self.tenants.lock(), Instant::now());
        tenants.retain(|_, kept| {
            Arc::strong_count(&kept.value) > 1
                || now - *kept.unheld_since.get_or_insert(now) < self.after_closing
        });
        let kept = tenants.entry(tenant.to_owned()).or_default();
        kept.unheld_since = None;
        kept.value.clone()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_outlasts_its_holder_only_for_its_time() {
        for (after_closing, found) in [(Duration::MAX, 7), (Duration::ZERO, 0)] {
            let counts: Lasting<Mutex<u8>> = Lasting::new(after_closing);
            let held = counts.of("ours");
            *held.lock() = 7;
            assert_eq!(*counts.of("theirs").lock(), 0);
            assert_eq!(*counts.of("ours").lock(), 7);
            drop(held);
            assert_eq!(*counts.of("ours").lock(), found);
        }
    }
}
