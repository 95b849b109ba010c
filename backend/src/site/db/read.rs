//! What a change is decided by, with or without the write lock.

use std::ops::Deref;
use std::sync::Arc;

use arc_swap::ArcSwap;
use chrono::{DateTime, NaiveDate, Utc};

use super::{Conn, Db};
use crate::platform::clock::day_in;
use crate::platform::error::Result;
use crate::site::snapshot::Site;

/// The reading half of a [`WriteTx`](super::WriteTx), which derefs to it. A function that only
/// decides takes this, and so serves a preview as well as the change itself.
pub struct ReadTx<'db> {
    /// None in a preview, where each query sees the latest commit.
    pub(super) transaction: Option<Conn>,
    pub(super) site: ArcSwap<Site>,
    /// The revision that the change makes.
    pub revision: i64,
    /// In a write it is taken under the lock, so times rise with revisions.
    pub now: DateTime<Utc>,
    pub today: NaiveDate,
    pub(super) db: &'db Db,
}

impl Db {
    /// For working out a change without making it. Nobody waits for it.
    pub async fn preview(&self) -> Result<ReadTx<'_>> {
        let revisions = self.revisions().await?;
        let site = self.site_at(&self.reader, revisions.snapshot_revision).await?;
        Ok(ReadTx::new(self, None, site, revisions.revision + 1))
    }
}

impl Deref for ReadTx<'_> {
    type Target = Conn;

    fn deref(&self) -> &Conn {
        self.conn()
    }
}

impl<'db> ReadTx<'db> {
    pub(super) fn new(
        db: &'db Db,
        transaction: Option<Conn>,
        site: Arc<Site>,
        revision: i64,
    ) -> Self {
        let now = db.now();
        let today = day_in(db.config.time_zone, now);
        Self { transaction, site: ArcSwap::new(site), revision, now, today, db }
    }

    pub fn conn(&self) -> &Conn {
        self.transaction.as_ref().unwrap_or(&self.db.reader)
    }

    /// The snapshot as this transaction has it.
    pub fn site(&self) -> Arc<Site> {
        self.site.load_full()
    }

    /// Has the rest of a preview go on as if the snapshot had changed. Nobody else sees it.
    pub fn suppose(&self, change: impl FnOnce(&mut Site)) {
        debug_assert!(self.transaction.is_none(), "a write would publish it");
        let mut site = Site::clone(&self.site());
        change(&mut site);
        self.site.store(Arc::new(site));
    }

    /// `now` as columns hold it.
    pub fn timestamp(&self) -> i64 {
        self.now.timestamp_millis()
    }
}
