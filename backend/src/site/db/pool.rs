//! Connections to the database, which refuse at once while it is known to be down.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};
use std::time::Duration;

use arc_swap::ArcSwap;
use futures_util::future::OptionFuture;
use sea_orm::{
    ConnAcquireErr, ConnectionTrait, DatabaseConnection, DbBackend, DbErr, TransactionOptions,
    TransactionTrait,
};

use super::direct::Direct;
use super::time_limits::{self, Patience, Server, TimeLimits};
use super::{Conn, sqlite_threads};
use crate::platform::circuit_breaker::CircuitBreaker;

const CLOSING_LIMIT: Duration = Duration::from_secs(5);
/// A connection is kept for every so many calls that were made since the last shedding.
const CALLS_PER_CONNECTION: u32 = 6;

pub struct Pool {
    connections: ArcSwap<DatabaseConnection>,
    /// Only for readers of SQLite.
    pub(super) direct: Option<Direct>,
    /// How many queries and transactions it has been asked for.
    pub(super) uses: AtomicU64,
    /// The uses of `connections` since the last shedding.
    calls: AtomicU32,
    pub(super) breaker: CircuitBreaker,
    /// Only for PostgreSQL.
    server: Option<Arc<Server>>,
    /// Only for SQLite.
    file: Option<PathBuf>,
}

impl Pool {
    pub(super) fn new(connections: DatabaseConnection, direct: Option<Direct>) -> Self {
        let is_postgres = connections.get_database_backend() == DbBackend::Postgres;
        let options =
            (!is_postgres).then(|| connections.get_sqlite_connection_pool().connect_options());
        Self {
            file: options.map(|options| options.get_filename().to_owned()),
            server: is_postgres.then(|| Arc::new(Server::behind(&connections))),
            connections: ArcSwap::from_pointee(connections),
            direct,
            uses: AtomicU64::new(0),
            calls: AtomicU32::new(0),
            breaker: CircuitBreaker::default(),
        }
    }

    pub(super) fn backend(&self) -> DbBackend {
        if self.server.is_some() { DbBackend::Postgres } else { DbBackend::Sqlite }
    }

    pub(super) fn connections(&self) -> Arc<DatabaseConnection> {
        self.connections.load_full()
    }

    pub(super) fn count_use(&self) {
        self.uses.fetch_add(1, Ordering::Relaxed);
    }

    pub(super) async fn run<T>(
        &self,
        call: impl Future<Output = Result<T, DbErr>>,
    ) -> Result<T, DbErr> {
        let _turn =
            OptionFuture::from(self.file.as_deref().map(sqlite_threads::for_statement)).await;
        self.call(call).await
    }

    async fn call<T>(&self, call: impl Future<Output = Result<T, DbErr>>) -> Result<T, DbErr> {
        self.count_use();
        self.calls.fetch_add(1, Ordering::Relaxed);
        let limits = TimeLimits::new(self.server.clone(), Patience::Usual);
        let limited = async {
            let outcome = limits.run(call).await;
            let found_none =
                matches!(outcome, Err(DbErr::ConnectionAcquire(ConnAcquireErr::Timeout)));
            if limits.has_given_up() || (found_none && self.is_postgres_writer()) {
                self.replace_connections();
            }
            outcome
        };
        let means_down =
            |error: &DbErr| matches!(error, DbErr::ConnectionAcquire(_)) && !limits.has_run_out();
        let outcome = self.breaker.attempt(limited, means_down);
        outcome.await.unwrap_or(Err(time_limits::NO_ANSWER))
    }

    pub(super) async fn begin(
        &self,
        options: TransactionOptions,
        patience: Patience,
    ) -> Result<Conn, DbErr> {
        let turn =
            OptionFuture::from(self.file.as_deref().map(sqlite_threads::for_transaction)).await;
        let connections = self.connections();
        // With no turn for a statement, so that a write does not wait behind the reads.
        let transaction = self.call(connections.begin_with_options(options)).await?;
        let limits = TimeLimits::new(self.server.clone(), patience);
        let conn = Conn::Transaction(transaction, limits, turn);
        if conn.is_postgres() && patience == Patience::Endless {
            conn.execute_unprepared(time_limits::LIFT).await?;
        }
        Ok(conn)
    }

    /// Writers take turns, so one who finds no connection was not crowded out.
    fn is_postgres_writer(&self) -> bool {
        self.server.is_some()
            && self.connections().get_postgres_connection_pool().options().get_max_connections()
                == 1
    }

    /// The driver keeps a connection's place until the server answers on it, which after a failover
    /// it never does.
    fn replace_connections(&self) {
        let connections = self.connections();
        let old = connections.get_postgres_connection_pool();
        let new = old.options().clone().connect_lazy_with((*old.connect_options()).clone());
        self.connections.store(Arc::new(new.into()));
    }

    pub(super) async fn shed(&self) {
        let kept = self.calls.swap(0, Ordering::Relaxed).div_ceil(CALLS_PER_CONNECTION);
        self.close_idle_beyond(kept).await;
    }

    pub(super) async fn close_idle_beyond(&self, kept: u32) {
        let connections = self.connections();
        match self.backend() {
            DbBackend::Postgres => shed(connections.get_postgres_connection_pool(), kept).await,
            _ => shed(connections.get_sqlite_connection_pool(), kept).await,
        }
    }

    pub(super) async fn close(&self) {
        self.direct.iter().for_each(Direct::close);
        let connections = self.connections();
        match self.server {
            Some(_) => drop(tokio::time::timeout(CLOSING_LIMIT, connections.close_by_ref()).await),
            None => drop(connections.close_by_ref().await),
        }
    }
}

async fn shed(pool: &sqlx::Pool<impl sqlx::Database>, kept: u32) {
    while pool.size() > kept
        && let Some(idle) = pool.try_acquire()
    {
        let _ = tokio::time::timeout(CLOSING_LIMIT, idle.close()).await;
    }
}
