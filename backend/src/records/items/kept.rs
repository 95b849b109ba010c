//! What has been made of an item for guests, kept until the item, the snapshot or the day changes.
//! Other writes, such as the saving of usage counts, leave it in place.

use std::any::Any;
use std::collections::HashMap;
use std::marker::PhantomData;
use std::sync::{Arc, LazyLock};

use bunko_shared::{ItemId, Lang};
use chrono::NaiveDate;
use parking_lot::Mutex;

use super::{Item, ItemAddress, reading, revisions, store};
use crate::platform::cache::{Cache, Room};
use crate::platform::error::Result;
use crate::site::db::Conn;
use crate::site::policy::{Filing, Viewer, Visible, opens_to_some};

/// After changes to more items than this, all that was kept is made again.
const MOST_CHANGES: usize = 1000;
/// What an entry takes besides its content.
const ENTRY_BYTES: usize = 400;
/// Room for 10,000 usual pages.
const ROOM_BYTES: u64 = 144 << 20;
/// A site with more items has half the room: its pages would never all fit, and search needs the memory.
const MOST_ITEMS_FOR_WHOLE_ROOM: u64 = 20_000;
/// Such a site keeps only what is asked for twice within about so many requests. Otherwise a crawler
/// has it store every page, and drop each again unread.
const ASKED_LATELY: usize = 8_000;

/// With the language, for an answer that has one.
type Key = (ItemId, Option<Lang>);
/// An [`Answer`] and its weight. All kinds share the room, which so goes to whichever is in demand.
type Entry = (Arc<dyn Any + Send + Sync>, usize);

static ROOM: LazyLock<Room<Key, Entry>> =
    LazyLock::new(|| Room::weighed(20_000, ROOM_BYTES, |_, entry: &Entry| entry.1));

static ASKED: LazyLock<Room<Key, ()>> = LazyLock::new(|| Room::counted(ASKED_LATELY));

pub struct Answer<T> {
    pub content: T,
    pub filing: Filing,
    pub item_revision: i64,
    has_files_for_some: bool,
    /// The database was at this revision or a later one.
    made_at: i64,
    snapshot_revision: i64,
    day: NaiveDate,
}

pub trait Weighed {
    fn bytes(&self) -> usize;

    /// Gives back the room that it does not fill, before it is kept.
    fn shrink(&mut self);
}

/// Every item that changed after one revision and up to another, with its own revision.
struct Changes {
    after: i64,
    up_to: i64,
    items: HashMap<ItemId, i64>,
}

pub struct KeptAnswers<T> {
    answers: Cache<Key, Entry>,
    asked: Cache<Key, ()>,
    kind: PhantomData<T>,
    charge: Charge,
    /// None until the first answer is kept.
    changes: Mutex<Option<Changes>>,
}

/// How many times the bytes of a site's answers count.
#[derive(Clone, Copy)]
pub struct Charge(usize);

impl Charge {
    pub async fn of(conn: &Conn) -> Result<Self> {
        Ok(Self(if store::are_more_than(conn, MOST_ITEMS_FOR_WHOLE_ROOM).await? { 2 } else { 1 }))
    }
}

impl<T: Weighed + Send + Sync + 'static> KeptAnswers<T> {
    pub fn new(charge: Charge) -> Self {
        Self {
            answers: Cache::new(&ROOM),
            asked: Cache::new(&ASKED),
            kind: PhantomData,
            charge,
            changes: Mutex::new(None),
        }
    }

    /// What `make` gives for this viewer, or the refusal of [`reading::visible`]. `revision` is the
    /// database's, read since the request came. `make` may depend on nothing but its arguments
    /// and `lang`.
    pub async fn get(
        &self,
        (conn, revision): (&Conn, i64),
        viewer: &Viewer,
        (address, lang): (ItemAddress, Option<Lang>),
        make: impl FnOnce(&Viewer, &Visible<Item>) -> Result<T>,
    ) -> Result<Arc<Answer<T>>> {
        let (key, is_latest) = ((address.id, lang), address.version.is_none());
        if is_latest
            && let Some(kept) = self.find(&key)
            && (kept.snapshot_revision, kept.day) == (viewer.site.revision, viewer.today)
            && viewer.sees_as_a_guest(&kept.filing, kept.has_files_for_some)
            && (kept.made_at >= revision || self.is_unchanged(conn, revision, &kept).await?)
        {
            return Ok(kept);
        }
        let item = Box::pin(reading::visible(conn, viewer, address)).await?;
        let has_files_for_some = item.version.files.iter().any(opens_to_some);
        let is_kept = is_latest
            && viewer.sees_as_a_guest(&item.filing, has_files_for_some)
            && self.admits(key);
        let guest = is_kept.then(|| viewer.as_guest());
        let mut content = make(guest.as_ref().unwrap_or(viewer), &item)?;
        if is_kept {
            content.shrink();
        }
        let answer = Arc::new(Answer {
            content,
            filing: item.filing.clone(),
            item_revision: item.revision,
            has_files_for_some,
            made_at: revision,
            snapshot_revision: viewer.site.revision,
            day: viewer.today,
        });
        if is_kept {
            self.changes.lock().get_or_insert_with(|| Changes::none_after(revision));
            let kept: Arc<dyn Any + Send + Sync> = answer.clone();
            self.answers
                .insert(key, (kept, self.charge.0 * (answer.content.bytes() + ENTRY_BYTES)));
        }
        Ok(answer)
    }

    fn admits(&self, key: Key) -> bool {
        let is_admitted = self.charge.0 == 1 || self.asked.get(&key).is_some();
        if !is_admitted {
            self.asked.insert(key, ());
        }
        is_admitted
    }

    fn find(&self, key: &Key) -> Option<Arc<Answer<T>>> {
        self.answers.get(key)?.0.downcast::<Answer<T>>().ok()
    }

    /// Costs one query for each new revision, however many items are asked for.
    async fn is_unchanged(&self, conn: &Conn, revision: i64, kept: &Answer<T>) -> Result<bool> {
        let known = self.changes.lock().as_ref().map_or(revision, |changes| changes.up_to);
        let mut found = Vec::new();
        if known < revision {
            found = Box::pin(revisions::first_after(conn, known, MOST_CHANGES + 1)).await?;
        }
        Ok(self.changes.lock().as_mut().is_some_and(|changes| {
            changes.extend(revision, found);
            let latest = changes.items.get(&kept.filing.id);
            kept.made_at >= changes.after && latest.is_none_or(|it| *it <= kept.item_revision)
        }))
    }
}

impl Changes {
    fn none_after(revision: i64) -> Self {
        Self { after: revision, up_to: revision, items: HashMap::new() }
    }

    fn extend(&mut self, up_to: i64, found: Vec<(ItemId, i64)>) {
        self.up_to = self.up_to.max(up_to);
        for (item, revision) in found {
            let latest = self.items.entry(item).or_default();
            *latest = revision.max(*latest);
        }
        if self.items.len() > MOST_CHANGES {
            *self = Self::none_after(self.up_to);
        }
    }
}

#[cfg(test)]
mod tests {
    use bytes::Bytes;

    use super::*;

    #[test]
    fn a_large_site_keeps_what_is_asked_for_twice() {
        let admitted = |charge| {
            let answers = KeptAnswers::<Bytes>::new(charge);
            [1, 2, 1].map(|id| answers.admits((ItemId(id), None)))
        };
        assert_eq!(admitted(Charge(1)), [true, true, true]);
        assert_eq!(admitted(Charge(2)), [false, false, true]);
    }
}
