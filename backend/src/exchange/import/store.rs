//! Imports made in the browser, and the report of each step.

use bunko_shared::UserId;
use bunko_shared::bulk::{ImportFile, ImportStage, ImportView, RowOutcome, RowReport};
use bunko_shared::paging::Page;
use sea_orm::sea_query::{Expr, ExprTrait};
use sea_orm::{
    ColumnTrait, EntityTrait, IntoActiveModel, PaginatorTrait, QueryFilter, QueryOrder,
    QuerySelect, Select,
};

use super::entities::import::{Column, Entity, Model};
use super::entities::step;
use super::{Reported, job};
use crate::platform::error::{Error, Result};
use crate::site::db::column::{from_json, to_json, to_name};
use crate::site::db::{Conn, Db, WriteTx, among};
use crate::site::http::Paging;
use crate::site::jobs::{self, Job};

pub const COUNTER: &str = "imports";
/// The reports of older imports are dropped.
const KEPT_IMPORTS: i64 = 100;
const REPORTS_PER_DELETE: i64 = 1000;

/// Each import with its maker, and with the error of its job if that has failed.
async fn views(conn: &Conn, imports: Select<Entity>) -> Result<Vec<(UserId, ImportView)>> {
    let states = imports.select_only().columns([Column::UserId, Column::State]);
    let states: Vec<(i64, String)> = states.into_tuple().all(conn).await?;
    let failed = jobs::with_status(conn, job::KIND, jobs::FAILED).await?;
    let view = |(user, state): (i64, String)| {
        let view: ImportView = from_json(&state)?;
        let job = failed.iter().find(|job| job.subject == view.id.to_string());
        let failure = job.and_then(|job| job.error.as_deref()).map(from_json).transpose()?;
        Ok((UserId(user), ImportView { failure, ..view }))
    };
    states.into_iter().map(view).collect()
}

pub async fn newest_first(conn: &Conn) -> Result<Vec<(UserId, ImportView)>> {
    views(conn, Entity::find().order_by_desc(Column::Id)).await
}

pub async fn get(conn: &Conn, id: i64) -> Result<(UserId, ImportView)> {
    views(conn, Entity::find_by_id(id)).await?.pop().ok_or_else(Error::not_found)
}

/// The imports whose jobs were queued before this one, and have neither ended nor failed.
pub async fn ahead_of(conn: &Conn, own: &Job) -> Result<Vec<ImportView>> {
    let waiting = jobs::with_status(conn, job::KIND, jobs::WAITING).await?;
    let earlier = waiting.iter().filter(|job| job.id < own.id);
    let ids: Vec<i64> = earlier.map(|job| from_json(&job.payload)).collect::<Result<_>>()?;
    let found = views(conn, Entity::find().filter(among(Column::Id, ids))).await?;
    Ok(found.into_iter().map(|(_, view)| view).collect())
}

async fn row(conn: &Conn, id: i64) -> Result<Model> {
    Entity::find_by_id(id).one(conn).await?.ok_or_else(Error::not_found)
}

pub async fn files(conn: &Conn, id: i64) -> Result<Vec<ImportFile>> {
    from_json(&row(conn, id).await?.files)
}

pub async fn insert(
    tx: &WriteTx<'_>,
    user: UserId,
    view: &ImportView,
    files: &[ImportFile],
) -> Result<()> {
    let row = Model {
        id: view.id,
        user_id: user.0,
        files: to_json(&files)?,
        state: to_json(view)?,
        created_at: tx.timestamp(),
        plan: None,
    };
    Entity::insert(row.into_active_model()).exec_without_returning(tx.conn()).await?;
    Ok(())
}

async fn set(tx: &WriteTx<'_>, id: i64, column: Column, value: Expr) -> Result<()> {
    Entity::update_many().col_expr(column, value).filter(Column::Id.eq(id)).exec(tx.conn()).await?;
    Ok(())
}

pub async fn save(tx: &WriteTx<'_>, view: &ImportView) -> Result<()> {
    set(tx, view.id, Column::State, Expr::value(to_json(view)?)).await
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
    let old =
        Entity::find().select_only().column(Column::Id).filter(Column::Id.lte(id - KEPT_IMPORTS));
    for id in old.into_tuple::<i64>().all(db.read()).await? {
        while drop_some_reports(turns.tx().await?, id).await? {}
        Entity::delete_by_id(id).exec(turns.tx().await?.conn()).await?;
    }
    loop {
        let tx = turns.tx().await?;
        if get(tx, id).await?.1.done > 0 || !drop_some_reports(tx, id).await? {
            return turns.finish().await;
        }
    }
}

fn steps_of(id: i64) -> Select<step::Entity> {
    step::Entity::find().filter(step::Column::ImportId.eq(id))
}

/// False if there were none left.
async fn drop_some_reports(tx: &WriteTx<'_>, id: i64) -> Result<bool> {
    let last = steps_of(id).order_by_desc(step::Column::Position).one(tx.conn()).await?;
    let Some(last) = last else { return Ok(false) };
    step::Entity::delete_many()
        .filter(step::Column::ImportId.eq(id))
        .filter(step::Column::Position.gt(last.position - REPORTS_PER_DELETE))
        .exec(tx.conn())
        .await?;
    Ok(true)
}

/// Its maker, and the token of its check's plan.
pub async fn plan(conn: &Conn, id: i64) -> Result<Option<(UserId, String)>> {
    let Model { user_id, plan, .. } = row(conn, id).await?;
    Ok(plan.map(|token| (UserId(user_id), token)))
}

pub async fn set_plan(tx: &WriteTx<'_>, id: i64, token: Option<String>) -> Result<()> {
    set(tx, id, Column::Plan, Expr::value(token)).await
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
            let row = step::Model {
                import_id: self.0.id,
                position: self.0.done as i64,
                outcome,
                report: to_json(report)?,
                cells: to_json(cells)?,
            };
            step::Entity::insert(row.into_active_model()).exec_without_returning(tx.conn()).await?;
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
    let is = |outcome: RowOutcome| step::Column::Outcome.eq(to_name(outcome));
    let found = steps_of(id).filter(outcome.map_or_else(|| step::Column::Outcome.ne(""), is));
    let total = found.clone().count(conn).await?;
    let rank: Expr = Expr::case(is(RowOutcome::Wrong), 0)
        .case(is(RowOutcome::Noted), 1)
        .case(is(RowOutcome::Unchanged), 3)
        .finally(2)
        .into();
    let sorted = found.order_by_asc(rank).order_by_asc(step::Column::Position);
    let page = paging.limit(sorted).select_only().column(step::Column::Report);
    let reports: Vec<String> = page.into_tuple().all(conn).await?;
    Ok(paging.of(total, reports.iter().map(|report| from_json(report)).collect::<Result<_>>()?))
}

/// The headers and the wrong rows, in their order.
pub(super) async fn with_cells(conn: &Conn, id: i64) -> Result<Vec<Reported>> {
    let is_wrong = step::Column::Outcome.eq(to_name(RowOutcome::Wrong));
    let rows = steps_of(id).filter(step::Column::Cells.ne("[]").or(is_wrong));
    let rows = rows.order_by_asc(step::Column::Position).all(conn).await?;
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
