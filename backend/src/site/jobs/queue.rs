//! The `jobs` table.

use chrono::{DateTime, TimeDelta, Utc};
use sea_orm::{
    ColumnTrait, Condition, EntityTrait, IntoActiveModel, PaginatorTrait, QueryFilter, QueryOrder,
    SelectExt, Set,
};
use serde::Serialize;

use super::entities::job;
use crate::platform::clock::{DRIFT, instant};
use crate::platform::error::Result;
use crate::site::db::column::to_json;
use crate::site::db::{Conn, Db, WriteTx};

pub type Job = job::Model;

pub const WAITING: &str = "waiting";
/// Given up on, until staff retry it. A job that is done is deleted.
pub const FAILED: &str = "failed";
pub(super) const LEASE: TimeDelta = TimeDelta::seconds(15);

/// Replaces any job of this kind and subject that has failed or has never been run.
pub async fn enqueue(
    tx: &WriteTx<'_>,
    kind: &str,
    subject: &str,
    payload: &impl Serialize,
    delay: TimeDelta,
) -> Result<()> {
    let is_replaceable = Condition::any()
        .add(job::Column::Status.eq(FAILED))
        .add(job::Column::LeasedUntil.is_null());
    job::Entity::delete_many()
        .filter(job::Column::Kind.eq(kind))
        .filter(job::Column::Subject.eq(subject))
        .filter(is_replaceable)
        .exec(tx.conn())
        .await?;
    let row = Job {
        id: tx.next_id("jobs").await?,
        kind: kind.to_owned(),
        subject: subject.to_owned(),
        payload: to_json(payload)?,
        status: WAITING.to_owned(),
        attempts: 0,
        run_at: (tx.now + delay).timestamp_millis(),
        leased_until: None,
        error: None,
        created_at: tx.timestamp(),
        updated_at: tx.timestamp(),
    };
    job::Entity::insert(row.into_active_model()).exec_without_returning(tx.conn()).await?;
    Ok(())
}

/// SQL for the jobs of these kinds that have no earlier job waiting for the same subject.
fn first_in_line(kinds: &[&str]) -> String {
    format!(
        "FROM jobs j WHERE status = 'waiting' AND kind IN ('{}') \
         AND NOT EXISTS (SELECT 1 FROM jobs o WHERE o.kind = j.kind AND o.subject = j.subject \
         AND o.id < j.id AND o.status = 'waiting')",
        kinds.join("', '")
    )
}

/// SQL for when a job can be claimed, as seen at `$1`. A job last changed in the future is due at
/// once, since the clock was then running ahead.
fn due_at() -> String {
    format!(
        "CASE WHEN updated_at - {} > $1 THEN 0 WHEN leased_until > run_at THEN leased_until ELSE run_at END",
        DRIFT.num_milliseconds()
    )
}

/// SQL for the next job that is due at `$1`.
fn next_due(kinds: &[&str]) -> String {
    format!("SELECT id {} AND {} <= $1 ORDER BY run_at, id LIMIT 1", first_in_line(kinds), due_at())
}

/// When a job of these kinds can next be claimed. None if there is no job.
pub(super) async fn next_time(db: &Db, kinds: &[&str]) -> Result<Option<DateTime<Utc>>> {
    let sql = format!("SELECT MIN({}) {}", due_at(), first_in_line(kinds));
    let due: Option<i64> = db.read().value(&sql, [db.now().timestamp_millis().into()]).await?;
    Ok(due.map(instant))
}

/// Leases the next job of these kinds that is due.
pub(super) async fn claim(db: &Db, kinds: &[&str]) -> Result<Option<Job>> {
    let due = next_due(kinds);
    // Asking first keeps an idle site from writing.
    if db.read().column::<i64>(&due, [db.now().timestamp_millis().into()]).await?.is_empty() {
        return Ok(None);
    }
    let tx = db.write().await?;
    let lock = if tx.is_postgres() { "FOR UPDATE SKIP LOCKED" } else { "" };
    let sql = format!(
        "UPDATE jobs SET leased_until = $2, updated_at = $1, run_at = CASE WHEN run_at < $1 THEN run_at ELSE $1 END \
         WHERE id = ({due} {lock}) RETURNING *"
    );
    let job = tx
        .rows(&sql, [tx.timestamp().into(), (tx.now + LEASE).timestamp_millis().into()])
        .await?
        .pop();
    tx.commit().await?;
    Ok(job)
}

/// The job's row, unless it has been claimed again: `updated_at` tells one claim from the next.
pub(super) fn as_claimed(job: &Job) -> Condition {
    Condition::all().add(job::Column::Id.eq(job.id)).add(job::Column::UpdatedAt.eq(job.updated_at))
}

/// Extends the job's lease. False once another worker has claimed it.
pub(super) async fn renew(db: &Db, job: &Job) -> Result<bool> {
    let tx = db.write().await?;
    let until = (tx.now + LEASE).timestamp_millis();
    let renewed = job::ActiveModel { leased_until: Set(Some(until)), ..Default::default() };
    job::Entity::update_many().set(renewed).filter(as_claimed(job)).exec(tx.conn()).await?;
    // A missing row is no lost claim, since a handler may delete its own job.
    let reclaimed =
        job::Entity::find_by_id(job.id).filter(job::Column::UpdatedAt.ne(job.updated_at));
    let is_ours = !reclaimed.exists(tx.conn()).await?;
    tx.commit().await?;
    Ok(is_ours)
}

/// Removes the subject's jobs of one kind, even one that is running.
pub async fn cancel(tx: &WriteTx<'_>, kind: &str, subject: &str) -> Result<()> {
    let jobs = job::Entity::delete_many().filter(job::Column::Kind.eq(kind));
    jobs.filter(job::Column::Subject.eq(subject)).exec(tx.conn()).await?;
    Ok(())
}

pub async fn count(conn: &Conn, status: &str) -> Result<u64> {
    Ok(job::Entity::find().filter(job::Column::Status.eq(status)).count(conn).await?)
}

/// Whether a job of that kind waits or runs, leaving aside those whose last attempt failed.
pub async fn any_in_hand(conn: &Conn, kind: &str) -> Result<bool> {
    let jobs = job::Entity::find().filter(job::Column::Kind.eq(kind));
    Ok(jobs.filter(job::Column::Error.is_null()).exists(conn).await?)
}

/// The subjects of the jobs of that kind that wait or run.
pub async fn under_way(conn: &Conn, kind: &str) -> Result<Vec<String>> {
    let jobs = job::Entity::find().filter(job::Column::Kind.eq(kind));
    let jobs = jobs.filter(job::Column::Status.ne(FAILED)).all(conn).await?;
    Ok(jobs.into_iter().map(|job| job.subject).collect())
}

pub async fn with_status(conn: &Conn, kind: &str, status: &str) -> Result<Vec<Job>> {
    let jobs = job::Entity::find().filter(job::Column::Kind.eq(kind));
    Ok(jobs.filter(job::Column::Status.eq(status)).all(conn).await?)
}

/// The jobs of one kind that have these subjects, oldest first.
pub async fn about(conn: &Conn, kind: &str, subjects: Vec<String>) -> Result<Vec<job::Model>> {
    let jobs = job::Entity::find()
        .filter(job::Column::Kind.eq(kind))
        .filter(job::Column::Subject.is_in(subjects));
    Ok(jobs.order_by_asc(job::Column::Id).all(conn).await?)
}
