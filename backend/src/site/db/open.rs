//! Connects to SQLite or PostgreSQL, and brings the schema up to date.

use std::fs::File;
use std::os::unix::fs::MetadataExt;
use std::sync::Arc;
use std::time::{Duration, UNIX_EPOCH};

use anyhow::{Context, ensure};
use arc_swap::ArcSwapOption;
use bunko_migration::{Migrator, MigratorTrait};
use sea_orm::sqlx::Executor;
use sea_orm::sqlx::sqlite::{SqliteJournalMode, SqliteSynchronous};
use sea_orm::{
    ConnectOptions, ConnectionTrait, Database, DatabaseConnection, IsolationLevel,
    TransactionOptions,
};
use sha2::{Digest, Sha256};
use tokio::sync::Mutex;

use zip::{ZipArchive, ZipWriter};

use super::direct::{DatabaseFile, Direct};
use super::pool::Pool;
use super::time_limits::Patience;
use super::{Conn, Db, dump, sqlite_threads};
use crate::platform::clock::Clock;
use crate::platform::config::Config;
use crate::site::settings::{self, standing::CopyMark};

pub const SQLITE_FILE: &str = "bunko.sqlite";
/// Made anew by whoever opens the database.
pub const SETUP_LOCK: &str = "setup.lock";
/// A node that vanishes while it writes would otherwise hold the others up for hours.
const KEEP_ALIVE: &str =
    "SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 3";

#[derive(Clone, Copy, PartialEq)]
enum Access {
    Read,
    Write,
}

impl Db {
    pub async fn open(config: Arc<Config>, clock: Clock) -> anyhow::Result<Self> {
        // Two commands may meet an empty folder at once.
        let setting_up = File::create(config.data.join(SETUP_LOCK))?;
        let setting_up =
            tokio::task::spawn_blocking(move || setting_up.lock().map(|()| setting_up)).await??;
        let writer = connect(&config, Access::Write).await?;
        migrate(&config, &writer).await.context("cannot use the database")?;
        drop(setting_up);
        let file =
            config.database_url.is_none().then(|| DatabaseFile::at(config.data.join(SQLITE_FILE)));
        let direct = file.transpose()?.map(Direct::new);
        Ok(Self {
            reader: Conn::Pool(Box::new(Pool::new(connect(&config, Access::Read).await?, direct))),
            writer: Pool::new(writer, None),
            turn: Mutex::new(()),
            turnstile: super::turnstile::Turnstile::open(&config),
            snapshot: ArcSwapOption::empty(),
            followers: Default::default(),
            config,
            clock,
            high_water: Default::default(),
            shared_revisions: Default::default(),
        })
    }

    /// A transaction that sees one moment, however long it reads, and holds no writer up.
    pub async fn frozen(&self) -> anyhow::Result<Conn> {
        let Conn::Pool(pool) = &self.reader else { anyhow::bail!("the reader is not a pool") };
        let options = TransactionOptions {
            isolation_level: self.reader.is_postgres().then_some(IsolationLevel::RepeatableRead),
            access_mode: None,
            sqlite_transaction_mode: None,
        };
        Ok(pool.begin(options, Patience::Endless).await?)
    }

    /// Fills an empty database from a dump. `meanwhile` runs before the commit, and its failure
    /// leaves the database empty.
    pub async fn restore(
        config: &Config,
        zip: &mut ZipArchive<File>,
        meanwhile: impl AsyncFnOnce(&Conn, &mut ZipArchive<File>) -> anyhow::Result<()>,
    ) -> anyhow::Result<()> {
        let writer = connect(config, Access::Write).await?;
        let conn = begin_alone(&writer).await?;
        ensure!(
            dump::table_names(&conn).await?.is_empty(),
            "there is already a site here; restore into a new data folder or an empty database"
        );
        dump::load(&conn, zip).await?;
        meanwhile(&conn, zip).await?;
        conn.commit().await?;
        Ok(writer.close().await?)
    }

    /// Tells this database from a copy of it that was made past Bunko, as by `cp` or `pg_dump`.
    /// It is the same on every node, and outlasts a renaming of the data folder.
    pub async fn whereabouts(&self) -> anyhow::Result<String> {
        let CopyMark(mark) = settings::read(self.read()).await?;
        Ok(mark + &self.physical_place().await?)
    }

    /// The file or the PostgreSQL database. A clone of the whole disk has the same.
    pub async fn physical_place(&self) -> anyhow::Result<String> {
        if self.reader.is_postgres() {
            let sql = "SELECT oid::text FROM pg_database WHERE datname = current_database()";
            let oid: String = self.reader.value(sql, []).await?;
            // Two fresh clusters give their first databases the same oid. Any role may ask for the
            // cluster's own id, unless the host has revoked that.
            let may_ask = "SELECT has_function_privilege('pg_control_system()', 'EXECUTE')";
            if !self.reader.value::<bool>(may_ask, []).await? {
                return Ok(oid);
            }
            let sql = "SELECT system_identifier::text FROM pg_control_system()";
            return Ok(format!("{oid} {}", self.reader.value::<String>(sql, []).await?));
        }
        // Another disk may give a copy the same inode, but hardly the same time of birth too.
        let file = self.config.data.join(SQLITE_FILE).metadata()?;
        let born = file.created().ok().and_then(|time| time.duration_since(UNIX_EPOCH).ok());
        Ok(format!("{} {}", file.ino(), born.unwrap_or_default().as_nanos()))
    }

    /// The site's name on a service that others may use too. Its nodes share it, and no copy does.
    pub async fn tenant(&self) -> anyhow::Result<String> {
        let database = super::state::database_id(self.read()).await? + &self.whereabouts().await?;
        Ok(hex::encode(&Sha256::digest(database)[..6]))
    }

    /// Reads a database without opening its site, and so neither upgrades nor changes it.
    pub async fn peek<T>(
        config: &Config,
        read: impl AsyncFnOnce(&Conn) -> anyhow::Result<T>,
    ) -> anyhow::Result<T> {
        let reader = connect(config, Access::Read).await?;
        let found = read(&Conn::Pool(Box::new(Pool::new(reader.clone(), None)))).await;
        reader.close().await?;
        found
    }

    /// Closes the connections that have hardly been needed since this was last called. Each is a
    /// thread on SQLite, and a process on PostgreSQL.
    pub async fn shed_connections(&self) {
        if let Conn::Pool(reader) = &self.reader {
            reader.shed().await;
        }
        self.writer.shed().await;
    }

    /// Closes every connection that is not in use just now.
    pub async fn close_idle_connections(&self) {
        if let Conn::Pool(reader) = &self.reader {
            reader.close_idle_beyond(0).await;
        }
        self.writer.close_idle_beyond(0).await;
    }

    pub async fn close(&self) {
        if let Conn::Pool(reader) = &self.reader {
            reader.close().await;
        }
        if !self.reader.is_postgres() {
            // Only a writer that is the last to close takes the log into the database.
            let writer = self.writer.connections();
            let checkpoint = writer.execute_unprepared("PRAGMA wal_checkpoint(PASSIVE)");
            let _ = tokio::time::timeout(Duration::from_secs(1), checkpoint).await;
        }
        self.writer.close().await;
    }
}

async fn connect(config: &Config, access: Access) -> anyhow::Result<DatabaseConnection> {
    let (_turn, mut options) = match &config.database_url {
        Some(url) => (None, postgres(url, access)?),
        None => (
            Some(sqlite_threads::for_statement(&config.data.join(SQLITE_FILE)).await),
            sqlite(config, access).context("cannot open the database")?,
        ),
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
        .acquire_timeout(Duration::from_secs(3))
        .test_before_acquire_if_idle_for(Duration::from_secs(1));
    // PgBouncer refuses most start-up parameters, so other settings are made once connected.
    options.map_sqlx_postgres_opts(|postgres| {
        super::time_limits::named_apart(postgres).extra_float_digits(None)
    });
    if access == Access::Write {
        options.map_sqlx_postgres_pool_opts(|pool| {
            pool.after_connect(|conn, _| {
                Box::pin(async { conn.execute(KEEP_ALIVE).await.map(drop) })
            })
        });
    }
    Ok(options)
}

/// A pool connects again by the path, where by then there may be no file, or another site's.
fn sqlite(config: &Config, access: Access) -> std::io::Result<ConnectOptions> {
    let path = config.data.join(SQLITE_FILE);
    // Closing a file would drop the locks that SQLite holds on it, so one that is there is left alone.
    if access == Access::Write && !path.exists() {
        File::options().create(true).append(true).open(&path)?;
    }
    let file = DatabaseFile::at(path.clone())?;
    // The path is given apart from the URL, so that any folder name will do.
    let mut options = ConnectOptions::new("sqlite://bunko?mode=rw");
    options.map_sqlx_sqlite_pool_opts(move |pool| {
        let file = file.clone();
        pool.after_connect(move |connection, _| {
            let checked = file.check();
            Box::pin(async move {
                checked?;
                sqlite_threads::count(connection).await
            })
        })
        .after_release(|_, _| Box::pin(std::future::ready(Ok(sqlite_threads::has_room()))))
    });
    options.test_before_acquire(false).map_sqlx_sqlite_opts(move |sqlite| {
        let sqlite = sqlite.filename(&path).busy_timeout(Duration::from_secs(60));
        match access {
            Access::Write => {
                sqlite.journal_mode(SqliteJournalMode::Wal).synchronous(SqliteSynchronous::Full)
            }
            Access::Read => sqlite.pragma("query_only", "on"),
        }
    });
    Ok(options)
}

pub(super) fn new_database_id() -> String {
    hex::encode(rand::random::<[u8; 16]>())
}

/// A transaction for changing the schema, which only one process at a time may do.
async fn begin_alone(writer: &DatabaseConnection) -> anyhow::Result<Conn> {
    let pool = Pool::new(writer.clone(), None);
    let conn = pool.begin(super::write::IMMEDIATE, Patience::Endless).await?;
    if conn.is_postgres() {
        conn.execute_unprepared("SELECT pg_advisory_xact_lock(8646)").await?;
    }
    Ok(conn)
}

/// All pending migrations or none, after a backup of the database as it was.
async fn migrate(config: &Config, writer: &DatabaseConnection) -> anyhow::Result<()> {
    let pool = Conn::Pool(Box::new(Pool::new(writer.clone(), None)));
    if dump::migrations_behind(&dump::applied_migrations(&pool).await?)? == 0 {
        return Ok(());
    }
    let conn = begin_alone(writer).await?;
    let applied = dump::applied_migrations(&conn).await?;
    if let Some(last) =
        applied.last().filter(|_| dump::migrations_behind(&applied).is_ok_and(|behind| behind > 0))
    {
        // Keeps the writers of nodes that are still running out of the dump.
        conn.run("UPDATE site_state SET revision = revision", []).await?;
        let path = config.data.join(format!("before-upgrade-from-{last}.zip"));
        let mut zip = ZipWriter::new(File::create(&path)?);
        dump::write(&conn, &mut zip).await?;
        zip.finish()?.sync_all()?;
        tracing::info!("upgrading the database; a backup of it is in {}", path.display());
    }
    if let Conn::Transaction(transaction, ..) = &conn {
        Migrator::up(transaction, None).await?;
    }
    let sql = "INSERT INTO site_state (id, revision, snapshot_revision, database_id) VALUES (1, 0, 0, $1) ON CONFLICT DO NOTHING";
    conn.run(sql, [new_database_id().into()]).await?;
    Ok(conn.commit().await?)
}
