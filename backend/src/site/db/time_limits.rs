//! How long a node waits for PostgreSQL, and PostgreSQL for a node. The server's limits are set for
//! one transaction at a time, so that a pooler hands none on to another.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use futures_util::FutureExt;
use sea_orm::sqlx::postgres::PgConnectOptions;
use sea_orm::sqlx::{self, Connection, PgConnection};
use sea_orm::{ConnAcquireErr, DatabaseConnection, DbErr};
use tokio::time::timeout;

use crate::platform::watchdog::Watchdog;

/// For a statement on a server that is alive, with any wait for the write lock.
const STATEMENT_LIMIT: Duration = Duration::from_secs(120);
const CANCELLING_LIMIT: Duration = Duration::from_secs(5);

/// More columns for the statement that takes the write lock. They have the server take the lock from
/// a node that goes silent, and cost no round trip.
pub(super) const IMPOSE: &str = ", set_config('idle_in_transaction_session_timeout', '30s', true) AS idle_limit, \
     set_config('statement_timeout', '120s', true) AS statement_limit";
/// Also lifts the limits that the server's operator has set. The name keeps [`CANCEL`] off it.
pub(super) const LIFT: &str = "SET LOCAL idle_in_transaction_session_timeout = 0; \
     SET LOCAL statement_timeout = 0; SET LOCAL application_name = 'bunko, with no time limit'";
/// Cancels the statement that was asked for `$1` seconds ago, and may have waited a few for its
/// connection. A read has no transaction to set a limit in, and behind a pooler no process of its
/// own, so it is known by its pool's name and its age.
const CANCEL: &str = "SELECT pg_cancel_backend(pid) FROM pg_stat_activity \
     WHERE datname = current_database() AND usename = session_user \
     AND application_name = current_setting('application_name') \
     AND backend_type = 'client backend' AND state = 'active' AND pid <> pg_backend_pid() \
     AND date_part('epoch', now() - query_start) - $1 BETWEEN -5 AND 1";

/// PostgreSQL cuts a longer `application_name`.
const LONGEST_NAME: usize = 63;

pub(super) const NO_ANSWER: DbErr = DbErr::ConnectionAcquire(ConnAcquireErr::ConnectionClosed);

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Patience {
    Usual,
    /// For backups, restores and migrations, which go on for as long as the server is alive.
    Endless,
}

/// Those of one transaction, or of one statement outside any. SQLite has none.
pub struct TimeLimits {
    server: Option<Arc<Server>>,
    patience: Patience,
    has_given_up: AtomicBool,
    has_run_out: AtomicBool,
}

/// PostgreSQL, asked on connections of its own, since those of the pool may all be waiting.
pub(super) struct Server {
    options: Arc<PgConnectOptions>,
    watchdog: Watchdog,
}

impl Server {
    pub(super) fn behind(connections: &DatabaseConnection) -> Self {
        let options = connections.get_postgres_connection_pool().connect_options();
        Self { watchdog: watchdog(options.clone()), options }
    }

    async fn cancel(&self, asked_at: Instant) {
        let cancelling = async {
            let mut connection = PgConnection::connect_with(&self.options).await?;
            let query = sqlx::query(CANCEL).bind(asked_at.elapsed().as_secs_f64());
            query.execute(&mut connection).await?;
            connection.close().await
        };
        let outcome = timeout(CANCELLING_LIMIT, cancelling).await;
        if let Err(error) = outcome.unwrap_or_else(|late| Err(sqlx::Error::Io(late.into()))) {
            tracing::warn!("a statement that was given up may go on in PostgreSQL: {error}");
        }
    }
}

/// Gives a pool a name that no other client has, so that [`CANCEL`] finds only its own statements.
/// It begins with the operator's, in ASCII, since the server's escapes would make that longer.
pub(super) fn named_apart(options: PgConnectOptions) -> PgConnectOptions {
    let mark = format!("-{:016x}", rand::random::<u64>());
    let given = options.get_application_name().filter(|name| !name.is_empty()).unwrap_or("bunko");
    let plain = given.chars().map(|c| if matches!(c, ' '..='~') { c } else { '?' });
    let name: String = plain.take(LONGEST_NAME - mark.len()).chain(mark.chars()).collect();
    options.application_name(&name)
}

fn watchdog(options: Arc<PgConnectOptions>) -> Watchdog {
    Watchdog::new(move || {
        let options = options.clone();
        let probing = async move {
            let mut connection = PgConnection::connect_with(&options).await?;
            connection.ping().await?;
            connection.close().await
        };
        // A refusal, as for too many connections, is a sign of life too.
        probing.map(|outcome| matches!(outcome, Ok(()) | Err(sqlx::Error::Database(_)))).boxed()
    })
}

impl TimeLimits {
    pub(super) fn new(server: Option<Arc<Server>>, patience: Patience) -> Self {
        Self {
            server,
            patience,
            has_given_up: AtomicBool::new(false),
            has_run_out: AtomicBool::new(false),
        }
    }

    pub(super) fn has_given_up(&self) -> bool {
        self.has_given_up.load(Ordering::Relaxed)
    }

    /// Whether it was given up for its length, on a server that still gave signs of life.
    pub(super) fn has_run_out(&self) -> bool {
        self.has_run_out.load(Ordering::Relaxed)
    }

    /// A statement that was given up may still be carried out, so nothing may follow it, least of
    /// all a commit.
    pub(super) async fn run<T>(
        &self,
        call: impl Future<Output = Result<T, DbErr>>,
    ) -> Result<T, DbErr> {
        let Some(server) = &self.server else { return call.await };
        if self.has_given_up() {
            return Err(NO_ANSWER);
        }
        let limit = if self.patience == Patience::Usual { STATEMENT_LIMIT } else { Duration::MAX };
        let asked_at = Instant::now();
        // Boxed, so that no caller's future grows by it.
        match Box::pin(timeout(limit, server.watchdog.watch(call))).await {
            Ok(Ok(outcome)) => return outcome,
            cut_short => self.has_run_out.store(cut_short.is_err(), Ordering::Relaxed),
        }
        self.has_given_up.store(true, Ordering::Relaxed);
        if self.has_run_out() {
            tracing::warn!("a statement has lasted {limit:?} on PostgreSQL, and is cancelled");
            server.cancel(asked_at).boxed().await;
        } else {
            tracing::warn!("PostgreSQL does not answer, so a statement is given up");
        }
        Err(NO_ANSWER)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_pool_has_a_name_of_its_own_that_begins_with_the_operators() {
        let named = |given: &str| {
            let options = named_apart(PgConnectOptions::new().application_name(given));
            options.get_application_name().unwrap().to_owned()
        };
        for (given, start) in [("", "bunko-"), ("library", "library-"), ("図書館 1", "??? 1-")] {
            assert!(named(given).starts_with(start), "{given}");
        }
        let long = "a".repeat(100);
        assert_eq!(named(&long).len(), LONGEST_NAME);
        assert_ne!(named(&long), named(&long));
    }
}
