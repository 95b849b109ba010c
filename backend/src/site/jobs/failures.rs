//! Failed jobs, for administrators to see, retry or discard.

use bunko_shared::jobs::FailedJob;
use bunko_shared::paging::Page;
use sea_orm::{ColumnTrait, EntityTrait, PaginatorTrait, QueryFilter, QueryOrder, QueryTrait, Set};

use super::entities::job;
use super::{FAILED, Job, WAITING};
use crate::platform::clock::instant;
use crate::platform::error::{Error, Result};
use crate::site::db::column::from_json;
use crate::site::db::{Conn, WriteTx};
use crate::site::history;
use crate::site::http::Paging;
use crate::site::policy::Actor;

pub async fn list(conn: &Conn, actor: &Actor, paging: Paging) -> Result<Page<FailedJob>> {
    actor.require_administrator()?;
    let failed = job::Entity::find().filter(job::Column::Error.is_not_null());
    let total = failed.clone().count(conn).await?;
    let latest = failed.order_by_desc(job::Column::UpdatedAt).order_by_desc(job::Column::Id);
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
    let jobs = paging.limit(latest).all(conn).await?;
    Ok(paging.of(total, jobs.into_iter().map(describe).collect::<Result<_>>()?))
}

/// Retries one job, or without an `id` all of them. The back-off starts again from its shortest
/// pause.
pub async fn retry(tx: &WriteTx<'_>, actor: &Actor, id: Option<i64>) -> Result<()> {
    actor.require_administrator()?;
    let afresh = job::ActiveModel {
        status: Set(WAITING.to_owned()),
        run_at: Set(tx.timestamp()),
        attempts: Set(0),
        error: Set(None),
        ..Default::default()
    };
    let update = job::Entity::update_many()
        .set(afresh)
        .filter(job::Column::Error.is_not_null())
        .apply_if(id, |update, id| update.filter(job::Column::Id.eq(id)));
    let retried = update.exec(tx.conn()).await?.rows_affected;
    let subject = match id {
        Some(_) if retried == 0 => return Err(Error::not_found()),
        Some(id) => format!("job:{id}"),
        None => "job:all".to_owned(),
    };
    history::record(tx, actor, "job.retry", subject, "").await
}

pub async fn discard(tx: &WriteTx<'_>, actor: &Actor, id: i64) -> Result<()> {
    actor.require_administrator()?;
    let given_up = job::Entity::delete_by_id(id).filter(job::Column::Status.eq(FAILED));
    let job = given_up.exec_with_returning(tx.conn()).await?.ok_or_else(Error::not_found)?;
    let detail = format!("{} {}", job.kind, job.subject);
    history::record(tx, actor, "job.discard", format!("job:{id}"), &detail).await
}
