//! Connections to the database, which refuse at once while it is known to be down.

use std::sync::atomic::{AtomicU64, Ordering};

use sea_orm::{ConnAcquireErr, DatabaseConnection, DbErr};

use super::direct::Direct;
use crate::platform::circuit_breaker::CircuitBreaker;

pub struct Pool {
    pub(super) connections: DatabaseConnection,
    /// Only for readers of SQLite.
    pub(super) direct: Option<Direct>,
    /// How many queries and transactions it has been asked for.
    pub(super) uses: AtomicU64,
    breaker: CircuitBreaker,
}

impl Pool {
    pub(super) fn new(connections: DatabaseConnection, direct: Option<Direct>) -> Self {
        Self { connections, direct, uses: AtomicU64::new(0), breaker: CircuitBreaker::default() }
    }

    pub(super) fn count_use(&self) {
        self.uses.fetch_add(1, Ordering::Relaxed);
    }

    pub(super) async fn run<T>(
        &self,
        call: impl Future<Output = Result<T, DbErr>>,
    ) -> Result<T, DbErr> {
        self.count_use();
        let outcome =
            self.breaker.attempt(call, |error| matches!(error, DbErr::ConnectionAcquire(_)));
        outcome.await.unwrap_or(Err(DbErr::ConnectionAcquire(ConnAcquireErr::ConnectionClosed)))
    }
}
