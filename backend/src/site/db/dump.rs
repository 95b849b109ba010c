//! Every table as lines of JSON, whatever the schema, so that a dump of one database loads into
//! the other.

use std::io::{BufRead, BufReader, Read, Seek, Write};

use anyhow::{Context, ensure};
use bunko_migration::{Migrator, MigratorTrait};
use sea_orm::{ConnectionTrait, FromQueryResult};
use serde::{Deserialize, Serialize};
use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use super::Conn;

const MANIFEST: &str = "database.json";
const MIGRATIONS_TABLE: &str = "seaql_migrations";
const ROWS_AT_A_TIME: usize = 500;

#[derive(Serialize, Deserialize)]
struct Manifest {
    migrations: Vec<String>,
    /// In order of creation, so a table comes after those that it refers to.
    tables: Vec<Table>,
}

#[derive(Serialize, Deserialize)]
struct Table {
    name: String,
    columns: Vec<String>,
}

#[derive(FromQueryResult)]
struct Column {
    name: String,
    kind: String,
}

pub async fn table_names(conn: &Conn) -> anyhow::Result<Vec<String>> {
    let sql = match conn.is_postgres() {
        true => {
            "SELECT relname::text FROM pg_class WHERE relkind = 'r' AND relnamespace = current_schema()::regnamespace ORDER BY oid"
        }
        false => {
            "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite%' ORDER BY rowid"
        }
    };
    Ok(conn.column(sql, []).await?)
}

async fn columns(conn: &Conn, table: &str) -> anyhow::Result<Vec<Column>> {
    let sql = match conn.is_postgres() {
        true => {
            "SELECT column_name::text AS name, data_type::text AS kind FROM information_schema.columns \
                 WHERE table_schema = current_schema() AND table_name = $1 ORDER BY ordinal_position"
        }
        false => "SELECT name, type AS kind FROM pragma_table_info($1)",
    };
    Ok(conn.rows(sql, [table.into()]).await?)
}

pub async fn applied_migrations(conn: &Conn) -> anyhow::Result<Vec<String>> {
    if !table_names(conn).await?.iter().any(|name| name == MIGRATIONS_TABLE) {
        return Ok(Vec::new());
    }
    Ok(conn.column(&format!("SELECT version FROM {MIGRATIONS_TABLE} ORDER BY version"), []).await?)
}

/// Refuses data that a later Bunko has written, and otherwise tells how many migrations it lacks.
pub fn migrations_behind(applied: &[String]) -> anyhow::Result<usize> {
    let known = Migrator::migrations();
    let is_known = |name: &String| known.iter().any(|migration| migration.name() == name);
    ensure!(
        applied.iter().all(is_known),
        "this data is in the format of a newer Bunko; use that version or a later one"
    );
    Ok(known.len() - applied.len())
}

fn quoted<'a>(names: impl IntoIterator<Item = &'a String>) -> String {
    names.into_iter().map(|name| format!("\"{name}\"")).collect::<Vec<_>>().join(", ")
}

/// `conn` must be a transaction that sees one moment.
pub async fn write(conn: &Conn, zip: &mut ZipWriter<impl Write + Seek>) -> anyhow::Result<()> {
    let mut manifest = Manifest { migrations: applied_migrations(conn).await?, tables: Vec::new() };
    for name in table_names(conn).await?.into_iter().filter(|name| name != MIGRATIONS_TABLE) {
        let table = Table {
            columns: columns(conn, &name).await?.into_iter().map(|column| column.name).collect(),
            name,
        };
        zip.start_file(
            format!("tables/{}.jsonl", table.name),
            SimpleFileOptions::default().large_file(true),
        )?;
        write_rows(conn, &table, zip)
            .await
            .with_context(|| format!("cannot copy the table {}", table.name))?;
        manifest.tables.push(table);
    }
    zip.start_file(MANIFEST, SimpleFileOptions::default())?;
    Ok(serde_json::to_writer_pretty(zip, &manifest)?)
}

#[derive(FromQueryResult)]
struct Line {
    position: i64,
    json: String,
}

async fn write_rows(
    conn: &Conn,
    Table { name, columns }: &Table,
    out: &mut impl Write,
) -> anyhow::Result<()> {
    let columns = quoted(columns);
    if conn.is_postgres() {
        let rows = format!(
            "SELECT 0::bigint AS position, json_build_array({columns})::text AS json FROM \"{name}\""
        );
        conn.execute_unprepared(&format!("CLOSE ALL; DECLARE dump NO SCROLL CURSOR FOR {rows}"))
            .await?;
    }
    let mut after = i64::MIN;
    loop {
        let lines: Vec<Line> = if conn.is_postgres() {
            conn.rows(&format!("FETCH {ROWS_AT_A_TIME} FROM dump"), []).await?
        } else {
            let sql = format!(
                "SELECT rowid AS position, json_array({columns}) AS json FROM \"{name}\" WHERE rowid > $1 ORDER BY rowid LIMIT {ROWS_AT_A_TIME}"
            );
            conn.rows(&sql, [after.into()]).await?
        };
        let Some(last) = lines.last() else { return Ok(()) };
        after = last.position;
        lines.iter().try_for_each(|line| writeln!(out, "{}", line.json))?;
    }
}

/// Builds the schema as it was at the dump, and fills it. `conn` is a transaction on an empty database.
pub async fn load(conn: &Conn, zip: &mut ZipArchive<impl Read + Seek>) -> anyhow::Result<()> {
    let manifest: Manifest = serde_json::from_reader(
        zip.by_name(MANIFEST).context("this is not a backup made by Bunko")?,
    )?;
    migrations_behind(&manifest.migrations)?;
    let Conn::Transaction(transaction, ..) = conn else {
        anyhow::bail!("a restore needs a transaction")
    };
    Migrator::up(transaction, Some(manifest.migrations.len() as u32)).await?;
    let existing = table_names(conn).await?;
    for table in &manifest.tables {
        ensure!(existing.contains(&table.name), "the backup has an unknown table, {}", table.name);
        let insert = insert_statement(conn, table).await?;
        // A migration may have put in rows of its own.
        conn.run(&format!("DELETE FROM \"{}\"", table.name), []).await?;
        let mut lines =
            BufReader::new(zip.by_name(&format!("tables/{}.jsonl", table.name))?).lines();
        loop {
            let rows: Vec<String> = lines
                .by_ref()
                .take(ROWS_AT_A_TIME)
                .collect::<Result<_, _>>()
                .context("the backup is damaged")?;
            if rows.is_empty() {
                break;
            }
            conn.run(&insert, [format!("[{}]", rows.join(",")).into()])
                .await
                .with_context(|| format!("cannot fill the table {}", table.name))?;
        }
    }
    // A new id makes every search index start again.
    conn.run("UPDATE site_state SET database_id = $1", [super::open::new_database_id().into()])
        .await?;
    Ok(())
}

async fn insert_statement(conn: &Conn, table: &Table) -> anyhow::Result<String> {
    let known = columns(conn, &table.name).await?;
    let value = |(position, name): (usize, &String)| {
        let kind = &known
            .iter()
            .find(|column| column.name == *name)
            .with_context(|| format!("the backup has an unknown column, {name}"))?
            .kind;
        Ok(if conn.is_postgres() {
            format!("CAST(r.value ->> {position} AS {kind})")
        } else {
            format!("r.value ->> {position}")
        })
    };
    let values =
        table.columns.iter().enumerate().map(value).collect::<anyhow::Result<Vec<_>>>()?.join(", ");
    let rows = if conn.is_postgres() {
        "json_array_elements(CAST($1 AS text)::json)"
    } else {
        "json_each($1)"
    };
    Ok(format!(
        "INSERT INTO \"{}\" ({}) SELECT {values} FROM {rows} r",
        table.name,
        quoted(&table.columns)
    ))
}
