//! Connections to the database, which refuse at once while it is known to be down.

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};

use sea_orm::{ConnAcquireErr, DatabaseConnection, DbBackend, DbErr};

use super::direct::Direct;
use crate::platform::circuit_breaker::CircuitBreaker;

/// A connection is kept for every so many calls that were made since the last shedding.
const CALLS_PER_CONNECTION: u32 = 6;

pub struct Pool {
    pub(super) connections: DatabaseConnection,
    /// Only for readers of SQLite.
    pub(super) direct: Option<Direct>,
    /// How many queries and transactions it has been asked for.
    pub(super) uses: AtomicU64,
    /// The uses of `connections` since the last shedding.
    calls: AtomicU32,
    breaker: CircuitBreaker,
}

impl Pool {
    pub(super) fn new(connections: DatabaseConnection, direct: Option<Direct>) -> Self {
        let (uses, calls) = Default::default();
        Self { connections, direct, uses, calls, breaker: CircuitBreaker::default() }
    }

    pub(super) async fn shed(&self) {
        let kept = self.calls.swap(0, Ordering::Relaxed).div_ceil(CALLS_PER_CONNECTION);
        match self.connections.get_database_backend() {
            DbBackend::Postgres => {
                shed(self.connections.get_postgres_connection_pool(), kept).await
            }
            _ => shed(self.connections.get_sqlite_connection_pool(), kept).await,
        }
    }

    pub(super) fn count_use(&self) {
        self.uses.fetch_add(1, Ordering::Relaxed);
    }

    pub(super) async fn run<T>(
        &self,
        call: impl Future<Output = Result<T, DbErr>>,
    ) -> Result<T, DbErr> {
        self.count_use();
        self.calls.fetch_add(1, Ordering::Relaxed);
        let outcome =
            self.breaker.attempt(call, |error| matches!(error, DbErr::ConnectionAcquire(_)));
        outcome.await.unwrap_or(Err(DbErr::ConnectionAcquire(ConnAcquireErr::ConnectionClosed)))
    }
}

async fn shed(pool: &sqlx::Pool<impl sqlx::Database>, kept: u32) {
    while pool.size() > kept
        && let Some(idle) = pool.try_acquire()
    {
        let _ = idle.close().await;
    }
}
