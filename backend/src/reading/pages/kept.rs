//! The contents of the top pages and of the site's own, kept as the public gets them.

use std::sync::{Arc, LazyLock};

use bunko_shared::Lang;
use chrono::NaiveDate;

use super::shell::Content;
use crate::platform::cache::{Cache, Room};
use crate::platform::error::Result;
use crate::site::policy::Viewer;

const ROOM_BYTES: u64 = 16 << 20;

/// The path, the language, the day, and the revisions of the snapshot and of the items.
type Key = (String, Lang, NaiveDate, i64, Option<i64>);

static ROOM: LazyLock<Room<Key, Arc<Content>>> = LazyLock::new(|| {
    Room::weighed(256, ROOM_BYTES, |key: &Key, kept: &Arc<Content>| key.0.len() + kept.bytes())
});

pub struct KeptContents(Cache<Key, Arc<Content>>);

impl Default for KeptContents {
    fn default() -> Self {
        Self(Cache::new(&ROOM))
    }
}

impl KeptContents {
    /// `make` must give what a guest gets. `last_change` is the items', for a page that shows any.
    pub(super) fn get(
        &self,
        viewer: &Viewer,
        (path, lang): (&str, Lang),
        last_change: Option<i64>,
        make: impl FnOnce() -> Result<Content>,
    ) -> Result<Arc<Content>> {
        let key = (path.to_owned(), lang, viewer.today, viewer.site.revision, last_change);
        self.0.get_or_compute(key, || {
            let mut content = make()?;
            content.shrink();
            Ok(Arc::new(content))
        })
    }
}
