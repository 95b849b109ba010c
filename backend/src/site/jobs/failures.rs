//! Failed jobs, for administrators to see, retry or discard.

use bunko_shared::jobs::FailedJob;
use bunko_shared::paging::Page;

use super::{FAILED, Job, WAITING};
use crate::platform::clock::instant;
use crate::platform::error::{Error, Result};
use crate::site::audit;
use crate::site::db::column::from_json;
use crate::site::db::{Conn, WriteTx};
use crate::site::http::Paging;
use crate::site::policy::Actor;

pub async fn list(conn: &Conn, actor: &Actor, paging: Paging) -> Result<Page<FailedJob>> {
    actor.require_administrator()?;
    let total: i64 = conn.value("SELECT COUNT(*) FROM jobs WHERE error IS NOT NULL", []).await?;
    let sql = format!(
        "SELECT * FROM jobs WHERE error IS NOT NULL ORDER BY updated_at DESC, id DESC {}",
        paging.sql()
    );
    let describe = |job: Job| {
        Ok(FailedJob {
            id: job.id,
            kind: job.kind,
            subject: job.subject,
            attempts: job.attempts,
            error: from_json(&job.error.unwrap_or_default())?,
            failed_at: instant(job.updated_at),
            next_attempt: (job.status == WAITING).then(|| instant(job.run_at)),
        })
    };
    let jobs = conn.rows(&sql, []).await?.into_iter().map(describe).collect::<Result<_>>()?;
    Ok(paging.of(total as u64, jobs))
}

/// One job, or without an `id` all of them. Its pauses start again from the shortest.
pub async fn retry(tx: &WriteTx<'_>, actor: &Actor, id: Option<i64>) -> Result<()> {
    actor.require_administrator()?;
    let sql = "UPDATE jobs SET status = $1, run_at = $2, attempts = 0, error = NULL \
               WHERE error IS NOT NULL AND id = COALESCE($3, id)";
    let retried = tx.run(sql, [WAITING.into(), tx.timestamp().into(), id.into()]).await?;
    let subject = match id {
        Some(_) if retried == 0 => return Err(Error::not_found()),
        Some(id) => format!("job:{id}"),
        None => "job:all".to_owned(),
    };
    audit::record(tx, actor, "job.retry", subject, "").await
}

pub async fn discard(tx: &WriteTx<'_>, actor: &Actor, id: i64) -> Result<()> {
    actor.require_administrator()?;
    let sql = "DELETE FROM jobs WHERE id = $1 AND status = $2 RETURNING kind || ' ' || subject";
    let job: Option<String> = tx.column(sql, [id.into(), FAILED.into()]).await?.pop();
    audit::record(tx, actor, "job.discard", format!("job:{id}"), &job.ok_or_else(Error::not_found)?)
        .await
}
