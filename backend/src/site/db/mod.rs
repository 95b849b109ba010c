//! The database: any number of readers, and one door for writes.

pub mod column;
mod conn;
mod counters;
mod direct;
pub mod dump;
mod filter;
mod fingerprint;
mod following;
mod high_water;
mod open;
mod pool;
mod read;
mod sqlite_threads;
pub mod state;
mod time_limits;
mod turns;
mod turnstile;
mod upsert;
mod write;

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use anyhow::Context;
use arc_swap::ArcSwapOption;
use chrono::{DateTime, NaiveDate, Utc};
pub use conn::{Conn, numbered};
pub use direct::Columns;
pub use filter::{among, contains, joined, number_list};
pub use fingerprint::fingerprint;
pub use following::{Next, Rest};
pub use open::{SETUP_LOCK, SQLITE_FILE};
pub use read::ReadTx;
use sea_orm::FromQueryResult;
use tokio::sync::{Mutex, MutexGuard};
pub use turns::{TURN, Turns};
pub use turnstile::WRITE_LOCK;
pub use write::WriteTx;

use crate::platform::clock::{Clock, day_in};
use crate::platform::config::Config;
use crate::platform::error::Result;
use crate::platform::shared_read::SharedRead;
use crate::site::snapshot::Site;

/// So that one dead connection does not hold up every request.
const SHARING_PATIENCE: Duration = Duration::from_secs(1);

pub struct Db {
    /// Read-only on SQLite, so that the tests catch a write past [`Db::write`]. Not so on
    /// PostgreSQL, where a pooler would hand the setting on to a writer.
    reader: Conn,
    writer: pool::Pool,
    /// Queues this process's writers in order of arrival.
    turn: Mutex<()>,
    turnstile: turnstile::Turnstile,
    snapshot: ArcSwapOption<Site>,
    high_water: high_water::HighWater,
    followers: following::Followers,
    shared_revisions: SharedRead<Revisions>,
    config: Arc<Config>,
    clock: Clock,
}

/// The single row that every write raises.
#[derive(Clone, Copy, Debug, FromQueryResult)]
pub struct Revisions {
    pub revision: i64,
    /// The revision that last changed the tree, an item type or a setting.
    pub snapshot_revision: i64,
}

impl Db {
    pub fn read(&self) -> &Conn {
        &self.reader
    }

    pub fn now(&self) -> DateTime<Utc> {
        self.clock.now()
    }

    pub fn today(&self) -> NaiveDate {
        self.day_of(self.now())
    }

    pub fn day_of(&self, instant: DateTime<Utc>) -> NaiveDate {
        day_in(self.config.time_zone, instant)
    }

    pub async fn revisions(&self) -> Result<Revisions> {
        let read = |row: &mut Columns<'_>| {
            Ok(Revisions { revision: row.take()?, snapshot_revision: row.take()? })
        };
        let sql = "SELECT revision, snapshot_revision FROM site_state";
        let query = async {
            let rows = self.reader.look_up(sql, Vec::new(), read).await?.pop();
            Ok(rows.context("the site has no state")?)
        };
        self.high_water.check(0, query).await
    }

    /// Whether the database was put back to an earlier state, so that the site has to be opened anew.
    pub fn has_gone_back(&self) -> bool {
        self.high_water.has_gone_back()
    }

    /// As [`revisions`](Self::revisions), for requests. On PostgreSQL, those that come while a query
    /// is under way share the next one.
    pub async fn shared_revisions(&self) -> Result<Revisions> {
        match &self.reader {
            // In an outage, nobody is to wait for the one who tries.
            Conn::Pool(pool) if self.reader.is_postgres() && !pool.breaker.is_down() => {
                Box::pin(self.shared_revisions.get(SHARING_PATIENCE, self.revisions())).await
            }
            _ => self.revisions().await,
        }
    }

    /// How many queries the readers have made.
    pub fn reads(&self) -> u64 {
        match &self.reader {
            Conn::Pool(pool) => pool.uses.load(Ordering::Relaxed),
            Conn::Transaction(..) => 0,
        }
    }

    /// The current snapshot. Costs one query, which is how another process's change is noticed.
    pub async fn site(&self) -> Result<Arc<Site>> {
        self.site_as_of(self.revisions().await?).await
    }

    /// The snapshot of these revisions, or a later one.
    pub async fn site_as_of(&self, revisions: Revisions) -> Result<Arc<Site>> {
        self.site_at(&self.reader, revisions.snapshot_revision).await
    }

    /// A snapshot read afresh through `conn`, and kept by no one else.
    pub async fn site_in(&self, conn: &Conn, revision: i64) -> Result<Site> {
        Box::pin(Site::load(conn, self.config.clone(), revision)).await
    }

    /// While this is held, no write of this process is under way.
    pub async fn between_writes(&self) -> MutexGuard<'_, ()> {
        self.turn.lock().await
    }

    async fn site_at(&self, conn: &Conn, needed: i64) -> Result<Arc<Site>> {
        let mut revision = needed;
        // Loading takes several queries, so go again if a change landed among them.
        loop {
            // Asked each time, or a steady stream of changes to the tree would keep this loading.
            if let Some(site) = self.snapshot.load_full().filter(|site| site.revision >= needed) {
                return Ok(site);
            }
            let site = Arc::new(self.site_in(conn, revision).await?);
            let after = state::snapshot_revision(conn).await?;
            if after == revision {
                self.publish(site.clone());
                return Ok(site);
            }
            revision = after;
        }
    }

    fn publish(&self, site: Arc<Site>) {
        self.snapshot.rcu(|current| match current {
            Some(current) if current.revision >= site.revision => Some(current.clone()),
            _ => Some(site.clone()),
        });
    }
}
