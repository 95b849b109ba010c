//! Connects to SQLite or PostgreSQL, and brings the schema up to date.

use std::fs::File;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, ensure};
use arc_swap::ArcSwapOption;
use bunko_migration::{Migrator, MigratorTrait};
use sea_orm::sqlx::sqlite::{SqliteJournalMode, SqliteSynchronous};
use sea_orm::{
    ConnectOptions, ConnectionTrait, Database, DatabaseConnection, DbBackend, TransactionTrait,
};
use tokio::sync::{Mutex, watch};

use super::{Conn, Db};
use crate::clock::Clock;
use crate::config::Config;

const SQLITE_FILE: &str = "bunko.sqlite";

#[derive(Clone, Copy, PartialEq)]
enum Access {
    Read,
    Write,
}

impl Db {
    pub async fn open(config: Arc<Config>, clock: Clock) -> anyhow::Result<Self> {
        // Two commands may meet an empty folder at once.
        let setting_up = File::create(config.data.join("setup.lock"))?;
        let setting_up =
            tokio::task::spawn_blocking(move || setting_up.lock().map(|()| setting_up)).await??;
        let writer = connect(&config, Access::Write).await?;
        migrate(&writer).await.context("cannot bring the database up to date")?;
        drop(setting_up);
        Ok(Self {
            reader: Conn::Pool(connect(&config, Access::Read).await?),
            writer,
            turn: Mutex::new(()),
            snapshot: ArcSwapOption::empty(),
            commits: watch::Sender::new(0),
            config,
            clock,
        })
    }

    pub async fn close(&self) {
        if let Conn::Pool(reader) = &self.reader {
            let _ = reader.close_by_ref().await;
        }
        let _ = self.writer.close_by_ref().await;
    }
}

async fn connect(config: &Config, access: Access) -> anyhow::Result<DatabaseConnection> {
    let mut options = match &config.database_url {
        Some(url) => postgres(url, access)?,
        None => sqlite(config, access),
    };
    options.sqlx_logging(false).max_connections(if access == Access::Write { 1 } else { 8 });
    Database::connect(options).await.context("cannot open the database")
}

fn postgres(url: &str, access: Access) -> anyhow::Result<ConnectOptions> {
    ensure!(
        url.starts_with("postgres://") || url.starts_with("postgresql://"),
        "the setting `database_url` (BUNKO_DATABASE_URL) must start with postgres://"
    );
    let mut options = ConnectOptions::new(url);
    options
        .acquire_timeout(Duration::from_secs(5))
        .test_before_acquire_if_idle_for(Duration::from_secs(1));
    if access == Access::Read {
        options.map_sqlx_postgres_opts(|postgres| {
            postgres.options([("default_transaction_read_only", "on")])
        });
    }
    Ok(options)
}

fn sqlite(config: &Config, access: Access) -> ConnectOptions {
    let path = config.data.join(SQLITE_FILE);
    // The path is given apart from the URL, so that any folder name will do.
    let mut options = ConnectOptions::new("sqlite://bunko?mode=rwc");
    options.test_before_acquire(false).map_sqlx_sqlite_opts(move |sqlite| {
        let sqlite = sqlite.filename(&path).busy_timeout(Duration::from_secs(60));
        match access {
            Access::Write => {
                sqlite.journal_mode(SqliteJournalMode::Wal).synchronous(SqliteSynchronous::Full)
            }
            Access::Read => sqlite.pragma("query_only", "on"),
        }
    });
    options
}

/// All pending migrations or none.
async fn migrate(writer: &DatabaseConnection) -> anyhow::Result<()> {
    let transaction = writer.begin_with_options(super::write::IMMEDIATE).await?;
    if writer.get_database_backend() == DbBackend::Postgres {
        transaction.execute_unprepared("SELECT pg_advisory_xact_lock(8646)").await?;
    }
    Migrator::up(&transaction, None).await?;
    let database_id = hex::encode(rand::random::<[u8; 16]>());
    let sql = format!(
        "INSERT INTO site_state (id, revision, snapshot_revision, database_id) VALUES (1, 0, 0, '{database_id}') ON CONFLICT DO NOTHING"
    );
    transaction.execute_unprepared(&sql).await?;
    Ok(transaction.commit().await?)
}
