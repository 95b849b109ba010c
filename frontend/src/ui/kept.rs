//! The browser's copy of work that the server does not have yet, one for each user and object.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use web_sys::Storage;

use crate::state::SESSION;

#[derive(Serialize, Deserialize)]
pub struct Work {
    /// What was saved when the typing began.
    pub base: Value,
    pub typed: Value,
}

#[derive(Clone)]
pub struct Kept {
    key: String,
}

/// The tab's own store comes first, so that two tabs on one object each get their own work back.
fn stores() -> impl Iterator<Item = Storage> {
    [window().session_storage(), window().local_storage()].into_iter().flatten().flatten()
}

impl Kept {
    pub fn of(object: &str) -> Self {
        let user = SESSION.with_untracked(|session| session.user.as_ref().map(|user| user.id));
        Self { key: format!("bunko:unsaved:{}:{object}", user.unwrap_or_default()) }
    }

    fn json_in(&self, store: &Storage) -> Option<String> {
        store.get_item(&self.key).ok()?
    }

    pub fn read(&self) -> Option<Work> {
        serde_json::from_str(&stores().find_map(|store| self.json_in(&store))?).ok()
    }

    pub fn write(&self, work: &Work) {
        let json = serde_json::to_string(work).unwrap_or_default();
        stores().for_each(|store| drop(store.set_item(&self.key, &json)));
    }

    /// Leaves what another tab has written since this one did.
    pub fn forget(&self) {
        let own = stores().next().and_then(|store| self.json_in(&store));
        for store in stores().filter(|store| self.json_in(store) == own) {
            let _ = store.remove_item(&self.key);
        }
    }

    pub fn move_to(&self, other: &Self) {
        if let Some(work) = self.claim() {
            other.write(&work);
            self.forget();
        }
    }

    /// Reads the work and makes it this tab's, so that `forget` reaches it.
    pub fn claim(&self) -> Option<Work> {
        self.read().inspect(|work| self.write(work))
    }
}
