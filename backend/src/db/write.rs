//! The one door for writes. They are serial on both databases, so a check made inside a
//! transaction still holds when it commits.

use std::any::Any;
use std::ops::Deref;
use std::sync::Arc;
use std::sync::atomic::{AtomicI32, Ordering};

use arc_swap::ArcSwap;
use chrono::{DateTime, NaiveDate, Utc};
use sea_orm::{SqliteTransactionMode, TransactionOptions, TransactionTrait};
use tokio::sync::MutexGuard;

use super::{Conn, Db};
use crate::clock::day_in;
use crate::error::Result;
use crate::site::Site;

pub(super) const IMMEDIATE: TransactionOptions = TransactionOptions {
    isolation_level: None,
    access_mode: None,
    sqlite_transaction_mode: Some(SqliteTransactionMode::Immediate),
};

/// Dropping it without [`commit`](Self::commit) undoes everything.
pub struct WriteTx<'db> {
    conn: Conn,
    site: ArcSwap<Site>,
    position: AtomicI32,
    /// The revision that this transaction makes.
    pub revision: i64,
    /// Taken under the write lock, so times rise with revisions.
    pub now: DateTime<Utc>,
    pub today: NaiveDate,
    db: &'db Db,
    _turn: MutexGuard<'db, ()>,
}

impl Db {
    pub async fn write(&self) -> Result<WriteTx<'_>> {
        let turn = self.turn.lock().await;
        let standing = self.turnstile.enter().await;
        let beginning = self.writer.connections.begin_with_options(IMMEDIATE);
        let conn = Conn::Transaction(self.writer.run(beginning).await?);
        drop(standing);
        // On PostgreSQL, this row's lock is what makes writes serial.
        let sql =
            "UPDATE site_state SET revision = revision + 1 RETURNING revision, snapshot_revision";
        let revisions = self.high_water.check(1, conn.one(sql, [])).await?;
        let site = self.site_at(&conn, revisions.snapshot_revision).await?;
        let now = self.now();
        Ok(WriteTx {
            conn,
            site: ArcSwap::new(site),
            position: AtomicI32::new(0),
            revision: revisions.revision,
            now,
            today: day_in(self.config.time_zone, now),
            db: self,
            _turn: turn,
        })
    }
}

impl Deref for WriteTx<'_> {
    type Target = Conn;

    fn deref(&self) -> &Conn {
        &self.conn
    }
}

impl WriteTx<'_> {
    pub fn conn(&self) -> &Conn {
        &self.conn
    }

    pub fn part<T: Any>(&self) -> &T {
        self.db.parts.get()
    }

    /// The snapshot as this transaction has it.
    pub fn site(&self) -> Arc<Site> {
        self.site.load_full()
    }

    /// `now` as columns hold it.
    pub fn timestamp(&self) -> i64 {
        self.now.timestamp_millis()
    }

    /// Rises with each call. With the revision, it orders log rows.
    pub fn next_position(&self) -> i32 {
        self.position.fetch_add(1, Ordering::Relaxed)
    }

    pub async fn next_id(&self, counter: &str) -> Result<i64> {
        let sql = "INSERT INTO counters (name, value) VALUES ($1, 1) ON CONFLICT (name) DO UPDATE SET value = counters.value + 1 RETURNING value";
        self.value(sql, [counter.into()]).await
    }

    /// Makes the counter resume above an id that came from elsewhere.
    pub async fn raise_counter(&self, counter: &str, used: i64) -> Result<()> {
        let sql = "INSERT INTO counters (name, value) VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET value = $2 WHERE counters.value < $2";
        self.run(sql, [counter.into(), used.into()]).await.map(drop)
    }

    /// Mirrors in the snapshot a change just written. Others see it only after the commit.
    pub async fn update_site(&self, change: impl FnOnce(&mut Site)) -> Result<()> {
        let mut site = Site::clone(&self.site());
        change(&mut site);
        self.replace_site(site).await
    }

    /// Reads the snapshot again, after a change to a table that it holds.
    pub async fn reload_site(&self) -> Result<()> {
        self.replace_site(self.db.site_in(self, self.revision).await?).await
    }

    async fn replace_site(&self, mut site: Site) -> Result<()> {
        self.run("UPDATE site_state SET snapshot_revision = revision", []).await?;
        site.revision = self.revision;
        self.site.store(Arc::new(site));
        Ok(())
    }

    /// Runs `work` under a savepoint: if it fails, its writes are undone and the rest stay.
    pub async fn attempt<T>(&self, work: impl Future<Output = Result<T>>) -> Result<T> {
        let site = self.site();
        self.run("SAVEPOINT attempt", []).await?;
        let outcome = work.await;
        if outcome.is_err() {
            self.site.store(site);
            // A failure of the database itself may leave no savepoint; that failure is the news.
            if self.run("ROLLBACK TO SAVEPOINT attempt", []).await.is_err() {
                return outcome;
            }
        }
        self.run("RELEASE SAVEPOINT attempt", []).await?;
        outcome
    }

    pub async fn commit(self) -> Result<()> {
        self.conn.commit().await?;
        self.db.high_water.raise(self.revision);
        self.db.publish(self.site.load_full());
        self.db.commits.send_replace(self.revision);
        Ok(())
    }
}
