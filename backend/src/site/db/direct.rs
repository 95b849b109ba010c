//! SQLite read on the caller's own thread. SeaORM's driver hands each query to another thread and
//! back, which takes several times as long as finding a row by its key.

use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;

use anyhow::{Context, anyhow};
use parking_lot::Mutex;
use rusqlite::config::DbConfig;
use rusqlite::types::{FromSql, ToSql, ToSqlOutput};
use rusqlite::{Connection, OpenFlags};
use sea_orm::{QueryResult, TryGetable, Value};

use crate::platform::error::{Error, Result};

/// The system's own cache is nearly as fast, and hundreds of sites may be open. So a connection
/// keeps little more than the inner pages of the tables, which are about this part of the file.
const CACHED_PART: u64 = 256;
const CACHE_KILOBYTES: (i64, i64) = (256, 4096);

/// The file that was at a path when the site was opened.
#[derive(Clone)]
pub(super) struct DatabaseFile {
    path: PathBuf,
    inode: u64,
}

impl DatabaseFile {
    pub(super) fn at(path: PathBuf) -> io::Result<Self> {
        Ok(Self { inode: path.metadata()?.ino(), path })
    }

    pub(super) fn check(&self) -> io::Result<()> {
        let is_same = self.path.metadata()?.ino() == self.inode;
        is_same.then_some(()).ok_or_else(|| io::Error::other("another database is in its place"))
    }
}

pub struct Direct {
    file: DatabaseFile,
    idle: Mutex<Vec<Connection>>,
}

/// A row from either driver, whose columns are taken from left to right.
pub struct Columns<'a> {
    row: Row<'a>,
    taken: usize,
}

enum Row<'a> {
    Pooled(&'a QueryResult),
    Direct(&'a rusqlite::Row<'a>),
}

impl<'a> Columns<'a> {
    pub(super) fn of(row: &'a QueryResult) -> Self {
        Self { row: Row::Pooled(row), taken: 0 }
    }

    pub fn take<T: TryGetable + FromSql>(&mut self) -> Result<T> {
        let at = self.taken;
        self.taken += 1;
        Ok(match self.row {
            Row::Pooled(row) => row.try_get_by_index(at)?,
            Row::Direct(row) => row.get(at)?,
        })
    }
}

impl Direct {
    pub(super) fn new(file: DatabaseFile) -> Self {
        Self { file, idle: Mutex::default() }
    }

    fn connect(&self) -> Result<Connection> {
        let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        let connection = Connection::open_with_flags(&self.file.path, flags)?;
        self.file.check().map_err(Error::unavailable)?;
        // A statement is then planned once, whatever values are bound to it.
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_QPSG, true)?;
        let bytes = self.file.path.metadata().map_err(Error::unavailable)?.len();
        let kilobytes = (bytes / CACHED_PART / 1024) as i64;
        let kilobytes = kilobytes.clamp(CACHE_KILOBYTES.0, CACHE_KILOBYTES.1);
        connection.pragma_update(None, "cache_size", -kilobytes)?;
        Ok(connection)
    }

    pub(super) fn rows<T>(
        &self,
        sql: &str,
        values: &[Value],
        read: impl Fn(&mut Columns<'_>) -> Result<T>,
    ) -> Result<Vec<T>> {
        let idle = self.idle.lock().pop();
        let connection = idle.map_or_else(|| self.connect(), Ok)?;
        let found = query(&connection, sql, values, read);
        self.idle.lock().push(connection);
        found
    }

    pub(super) fn close(&self) {
        self.idle.lock().clear();
    }
}

fn query<T>(
    connection: &Connection,
    sql: &str,
    values: &[Value],
    read: impl Fn(&mut Columns<'_>) -> Result<T>,
) -> Result<Vec<T>> {
    let mut statement = connection.prepare_cached(sql)?;
    // SQLite numbers `$2` and `$1` in the order in which it meets them.
    for position in 1..=statement.parameter_count() {
        let number =
            statement.parameter_name(position).and_then(|name| name[1..].parse::<usize>().ok());
        let value =
            number.and_then(|number| values.get(number - 1)).context("a parameter has no value")?;
        statement.raw_bind_parameter(position, parameter(value)?)?;
    }
    let (mut rows, mut found) = (statement.raw_query(), Vec::new());
    while let Some(row) = rows.next()? {
        found.push(read(&mut Columns { row: Row::Direct(row), taken: 0 })?);
    }
    Ok(found)
}

fn parameter(value: &Value) -> Result<ToSqlOutput<'_>> {
    Ok(match value {
        Value::Bool(value) => value.to_sql()?,
        Value::Int(value) => value.to_sql()?,
        Value::BigInt(value) => value.to_sql()?,
        // The count after LIMIT or OFFSET.
        Value::BigUnsigned(Some(count)) => i64::try_from(*count).unwrap_or(i64::MAX).into(),
        Value::String(value) => value.to_sql()?,
        Value::ChronoDate(value) => value.to_sql()?,
        _ => return Err(anyhow!("no column has the type of {value:?}").into()),
    })
}
