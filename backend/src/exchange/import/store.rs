//! Imports made in the browser, and the report of each step.

use bunko_shared::UserId;
use bunko_shared::bulk::{ImportFile, ImportStage, ImportView, RowOutcome, RowReport};
use bunko_shared::paging::Page;
use sea_orm::{FromQueryResult, Value};

use super::{Reported, job};
use crate::platform::error::{Error, Result};
use crate::site::db::column::{from_json, to_json, to_name};
use crate::site::db::{Conn, Db, WriteTx};
use crate::site::http::Paging;
use crate::site::jobs;

pub const COUNTER: &str = "imports";
/// The reports of older imports are dropped.
const KEPT_IMPORTS: i64 = 100;

#[derive(FromQueryResult)]
struct StateRow {
    user_id: i64,
    state: String,
    failure: Option<String>,
}

pub async fn select(
    conn: &Conn,
    rest: &str,
    values: Vec<Value>,
) -> Result<Vec<(UserId, ImportView)>> {
    let sql = format!(
        "SELECT user_id, state, (SELECT MAX(error) FROM jobs WHERE kind = '{}' AND status = '{}' \
         AND subject = CAST(imports.id AS TEXT)) AS failure FROM imports {rest}",
        job::KIND,
        jobs::FAILED
    );
    let view = |row: StateRow| {
        let failure = row.failure.as_deref().map(from_json).transpose()?;
        Ok((UserId(row.user_id), ImportView { failure, ..from_json(&row.state)? }))
    };
    conn.rows(&sql, values).await?.into_iter().map(view).collect()
}

pub async fn get(conn: &Conn, id: i64) -> Result<(UserId, ImportView)> {
    select(conn, "WHERE id = $1", vec![id.into()]).await?.pop().ok_or_else(Error::not_found)
}

pub async fn files(conn: &Conn, id: i64) -> Result<Vec<ImportFile>> {
    from_json(&conn.value::<String>("SELECT files FROM imports WHERE id = $1", [id.into()]).await?)
}

pub async fn insert(
    tx: &WriteTx<'_>,
    user: UserId,
    view: &ImportView,
    files: &[ImportFile],
) -> Result<()> {
    let sql =
        "INSERT INTO imports (id, user_id, files, state, created_at) VALUES ($1, $2, $3, $4, $5)";
    tx.run(
        sql,
        [
            view.id.into(),
            user.0.into(),
            to_json(&files)?.into(),
            to_json(view)?.into(),
            tx.timestamp().into(),
        ],
    )
    .await
    .map(drop)
}

pub async fn save(tx: &WriteTx<'_>, view: &ImportView) -> Result<()> {
    tx.run("UPDATE imports SET state = $2 WHERE id = $1", [view.id.into(), to_json(view)?.into()])
        .await
        .map(drop)
}

/// Begins a stage, with no step taken.
pub async fn restart(tx: &WriteTx<'_>, view: &mut ImportView, stage: ImportStage) -> Result<()> {
    (view.stage, view.done, view.counts) = (stage, 0, Default::default());
    view.questions.clear();
    save(tx, view).await
}

/// Drops the reports of an import that begins a stage, and the imports that are no longer kept.
/// There may be millions, so they go a slice at a time.
pub async fn drop_old_reports(db: &Db, id: i64) -> Result<()> {
    let mut turns = db.in_turns();
    let sql = "SELECT id FROM imports WHERE id <= $1";
    let old: Vec<i64> = db.read().column(sql, [(id - KEPT_IMPORTS).into()]).await?;
    let sql = "DELETE FROM import_rows WHERE import_id = $1 AND position > \
               (SELECT MAX(position) FROM import_rows WHERE import_id = $1) - 1000";
    for id in old {
        while turns.tx().await?.run(sql, [id.into()]).await? > 0 {}
        turns.tx().await?.run("DELETE FROM imports WHERE id = $1", [id.into()]).await?;
    }
    loop {
        let tx = turns.tx().await?;
        if get(tx, id).await?.1.done > 0 || tx.run(sql, [id.into()]).await? == 0 {
            return turns.finish().await;
        }
    }
}

/// Its maker, and the token of its check's plan.
pub async fn plan(conn: &Conn, id: i64) -> Result<Option<(UserId, String)>> {
    let sql = "SELECT user_id, plan FROM imports WHERE id = $1 AND plan IS NOT NULL";
    Ok(conn
        .look_up(sql, vec![id.into()], |row| Ok((UserId(row.take()?), row.take()?)))
        .await?
        .pop())
}

pub async fn set_plan(tx: &WriteTx<'_>, id: i64, token: Option<String>) -> Result<()> {
    tx.run("UPDATE imports SET plan = $2 WHERE id = $1", [id.into(), token.into()]).await.map(drop)
}

/// Adds reports to an import. Should two workers ever have the same import, the key stops the second.
pub struct Log(pub ImportView);

impl Log {
    pub(super) async fn append(&mut self, tx: &WriteTx<'_>, reports: &[Reported]) -> Result<()> {
        for Reported { report, cells, .. } in reports {
            self.0.done += 1;
            self.0.counts.add(report.outcome);
            bunko_shared::bulk::gather_questions(&mut self.0.questions, report);
            let is_silent = report.outcome == RowOutcome::Noted && report.remarks.is_empty();
            let outcome = if is_silent { String::new() } else { to_name(report.outcome) };
            let sql = "INSERT INTO import_rows (import_id, position, outcome, report, cells) VALUES ($1, $2, $3, $4, $5)";
            tx.run(
                sql,
                [
                    self.0.id.into(),
                    (self.0.done as i64).into(),
                    outcome.into(),
                    to_json(report)?.into(),
                    to_json(cells)?.into(),
                ],
            )
            .await?;
        }
        save(tx, &self.0).await
    }
}

/// Wrong rows first, then remarks on whole files, then what changes.
pub async fn reports(
    conn: &Conn,
    id: i64,
    outcome: Option<RowOutcome>,
    paging: Paging,
) -> Result<Page<RowReport>> {
    let which =
        outcome.map_or_else(|| "<> ''".to_owned(), |outcome| format!("= '{}'", to_name(outcome)));
    let rows = format!("FROM import_rows WHERE import_id = $1 AND outcome {which}");
    let total: i64 = conn.value(&format!("SELECT COUNT(*) {rows}"), [id.into()]).await?;
    let order = "CASE outcome WHEN 'wrong' THEN 0 WHEN 'noted' THEN 1 WHEN 'unchanged' THEN 3 ELSE 2 END, position";
    let reports: Vec<String> = conn
        .column(&format!("SELECT report {rows} ORDER BY {order} {}", paging.sql()), [id.into()])
        .await?;
    Ok(paging
        .of(total as u64, reports.iter().map(|report| from_json(report)).collect::<Result<_>>()?))
}

#[derive(FromQueryResult)]
struct CellsRow {
    report: String,
    cells: String,
}

/// The headers and the wrong rows, in their order.
pub(super) async fn with_cells(conn: &Conn, id: i64) -> Result<Vec<Reported>> {
    let sql = "SELECT report, cells FROM import_rows WHERE import_id = $1 AND (cells <> '[]' OR outcome = 'wrong') ORDER BY position";
    let rows: Vec<CellsRow> = conn.rows(sql, [id.into()]).await?;
    rows.iter()
        .map(|row| {
            Ok(Reported {
                report: from_json(&row.report)?,
                cells: from_json(&row.cells)?,
                authors: Default::default(),
            })
        })
        .collect()
}
