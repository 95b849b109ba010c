//! The driver gives each connection to SQLite a thread. These bounds on them hold for the whole
//! process, however many sites are open.

use std::path::Path;
use std::sync::{Arc, LazyLock};

use sea_orm::sqlx::{self, SqliteConnection};

use crate::platform::turns::{Turn, Turns};

/// A site's readers and its writer.
const OF_ONE_SITE: usize = 9;
const AT_ONCE: usize = 64;
/// Past this many connections, one that has done its work is closed.
const MOST_KEPT: usize = 128;

static STATEMENTS: LazyLock<Turns> = LazyLock::new(|| Turns::among(OF_ONE_SITE, AT_ONCE));
/// Apart from [`STATEMENTS`], since whoever has a transaction may wait for a statement outside it.
static TRANSACTIONS: LazyLock<Turns> = LazyLock::new(|| Turns::among(OF_ONE_SITE, AT_ONCE));
/// Each connection holds a clone.
static CONNECTIONS: LazyLock<Arc<()>> = LazyLock::new(Arc::default);

pub(super) async fn for_statement(database: &Path) -> Turn {
    STATEMENTS.take(database).await
}

pub(super) async fn for_transaction(database: &Path) -> Turn {
    TRANSACTIONS.take(database).await
}

/// The driver tells nobody when it closes a connection, but it does drop the connection's hooks.
pub(super) async fn count(connection: &mut SqliteConnection) -> sqlx::Result<()> {
    let counted = CONNECTIONS.clone();
    connection.lock_handle().await?.set_rollback_hook(move || {
        let _held = &counted;
    });
    Ok(())
}

pub(super) fn has_room() -> bool {
    Arc::strong_count(&CONNECTIONS) - 1 <= MOST_KEPT
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use std::fs;
    use std::sync::atomic::{AtomicUsize, Ordering};
    use std::time::Duration;

    use futures_util::future::join_all;
    use sea_orm::sea_query::{Expr, PostgresQueryBuilder, Query};
    use tokio::sync::Barrier;

    use super::*;
    use crate::platform::clock::Clock;
    use crate::platform::config::Config;
    use crate::site::db::{Db, SQLITE_FILE};

    fn threads() -> usize {
        let names = fs::read_dir("/proc/self/task").unwrap();
        let names =
            names.filter_map(|task| fs::read_to_string(task.ok()?.path().join("comm")).ok());
        names.filter(|name| name.starts_with("sqlx-sqlite")).count()
    }

    #[actix_web::test]
    async fn more_sites_than_threads_are_read_at_once() {
        const SITES: usize = 500;
        let folder = tempfile::tempdir().unwrap();
        let (all_open, most) = (Barrier::new(SITES), AtomicUsize::new(0));
        let read = async |site: usize| {
            let data = folder.path().join(site.to_string());
            fs::create_dir(&data).unwrap();
            fs::write(data.join(SQLITE_FILE), "").unwrap();
            let config = Config { data, ..Config::default() };
            let reading = Db::peek(&config, async |conn| {
                if all_open.wait().await.is_leader() {
                    most.fetch_max(threads(), Ordering::Relaxed);
                }
                let (sql, values) =
                    Query::select().expr(Expr::val(site as i64)).build(PostgresQueryBuilder);
                let answer = conn.value::<i64>(&sql, values.0).await?;
                if site.is_multiple_of(50) {
                    most.fetch_max(threads(), Ordering::Relaxed);
                }
                Ok(answer)
            });
            assert_eq!(reading.await.unwrap(), site as i64);
        };
        join_all((0..SITES).map(read)).await;
        // A connection is closed a moment after its turn ends.
        assert!((1..=MOST_KEPT + 3 * AT_ONCE).contains(&most.load(Ordering::Relaxed)), "{most:?}");
    }

    #[actix_web::test]
    async fn a_write_does_not_wait_for_the_turns_of_reads() {
        let folder = tempfile::tempdir().unwrap();
        let config = Config { data: folder.path().to_owned(), ..Config::default() };
        let db = Db::open(Arc::new(config), Clock::default()).await.unwrap();
        let file = folder.path().join(SQLITE_FILE);
        let _reading = join_all((0..OF_ONE_SITE).map(|_| for_statement(&file))).await;
        let writing = async { db.write().await?.commit().await };
        tokio::time::timeout(Duration::from_secs(60), writing).await.unwrap().unwrap();
    }
}
