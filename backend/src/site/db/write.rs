//! The one door for writes. They are serial on both databases, so a check made inside a
//! transaction still holds when it commits.

use std::ops::Deref;
use std::sync::Arc;
use std::sync::atomic::{AtomicI32, Ordering};

use sea_orm::{
    ActiveModelTrait, EntityTrait, IntoActiveModel, SqliteTransactionMode, TransactionOptions,
};
use tokio::sync::MutexGuard;

use super::time_limits::{self, Patience};
use super::{Db, ReadTx};
use crate::platform::error::Result;
use crate::site::snapshot::Site;

pub(super) const IMMEDIATE: TransactionOptions = TransactionOptions {
    isolation_level: None,
    access_mode: None,
    sqlite_transaction_mode: Some(SqliteTransactionMode::Immediate),
};

/// Dropping it without [`commit`](Self::commit) undoes everything.
pub struct WriteTx<'db> {
    read: ReadTx<'db>,
    position: AtomicI32,
    batch: parking_lot::Mutex<Option<i64>>,
    _turn: MutexGuard<'db, ()>,
}

impl Db {
    pub async fn write(&self) -> Result<WriteTx<'_>> {
        let turn = self.turn.lock().await;
        let standing = self.turnstile.enter().await;
        let conn = self.writer.begin(IMMEDIATE, Patience::Usual).await?;
        drop(standing);
        // On PostgreSQL, this row's lock is what makes writes serial.
        let limits = if conn.is_postgres() { time_limits::IMPOSE } else { "" };
        let sql = format!(
            "UPDATE site_state SET revision = revision + 1 RETURNING revision, snapshot_revision{limits}"
        );
        let revisions = self.high_water.check(1, conn.one(&sql, [])).await?;
        let site = self.site_at(&conn, revisions.snapshot_revision).await?;
        let read = ReadTx::new(self, Some(conn), site, revisions.revision);
        Ok(WriteTx { read, position: AtomicI32::new(0), batch: Default::default(), _turn: turn })
    }
}

impl<'db> Deref for WriteTx<'db> {
    type Target = ReadTx<'db>;

    fn deref(&self) -> &ReadTx<'db> {
        &self.read
    }
}

impl WriteTx<'_> {
    /// Rises with each call. With the revision, it orders log rows.
    pub fn next_position(&self) -> i32 {
        self.position.fetch_add(1, Ordering::Relaxed)
    }

    /// The batch to which what it logs belongs.
    pub fn batch(&self) -> Option<i64> {
        *self.batch.lock()
    }

    pub fn set_batch(&self, batch: Option<i64>) {
        *self.batch.lock() = batch;
    }

    /// Inserts any number of rows, in as few statements as the limit on parameters allows.
    pub async fn insert_all<A>(&self, rows: Vec<<A::Entity as EntityTrait>::Model>) -> Result<()>
    where
        A: ActiveModelTrait,
        <A::Entity as EntityTrait>::Model: IntoActiveModel<A>,
    {
        const ROWS_PER_STATEMENT: usize = 500;
        let mut rows = rows.into_iter().map(IntoActiveModel::into_active_model).peekable();
        while rows.peek().is_some() {
            let insert = A::Entity::insert_many(rows.by_ref().take(ROWS_PER_STATEMENT));
            insert.exec_without_returning(self.conn()).await?;
        }
        Ok(())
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
        let (site, batch) = (self.site(), self.batch());
        self.run("SAVEPOINT attempt", []).await?;
        let outcome = work.await;
        if outcome.is_err() {
            self.site.store(site);
            self.set_batch(batch);
            // A failure of the database itself may leave no savepoint; that failure is the news.
            if self.run("ROLLBACK TO SAVEPOINT attempt", []).await.is_err() {
                return outcome;
            }
        }
        self.run("RELEASE SAVEPOINT attempt", []).await?;
        outcome
    }

    pub async fn commit(self) -> Result<()> {
        self.finish(false).await
    }

    /// For counts that no background work follows, so that it sleeps on.
    pub async fn commit_quietly(self) -> Result<()> {
        self.finish(true).await
    }

    async fn finish(mut self, is_quiet: bool) -> Result<()> {
        if let Some(transaction) = self.read.transaction.take() {
            transaction.commit().await?;
        }
        self.db.high_water.raise(self.revision);
        self.db.publish(self.site.load_full());
        self.db.followers.hear(self.revision, is_quiet);
        Ok(())
    }
}
