//! Jobs that a command does itself, since it leaves no server behind to claim them.

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder};

use super::Job;
use super::entities::job;
use crate::platform::error::Result;
use crate::site::db::{Conn, WriteTx};

/// Oldest first.
pub async fn of_kind(conn: &Conn, kind: &str) -> Result<Vec<Job>> {
    let jobs = job::Entity::find()
        .filter(job::Column::Kind.eq(kind))
        .filter(job::Column::LeasedUntil.is_null());
    Ok(jobs.order_by_asc(job::Column::Id).all(conn).await?)
}

pub async fn finish(tx: &WriteTx<'_>, job: &Job) -> Result<()> {
    job::Entity::delete_by_id(job.id).exec(tx.conn()).await?;
    Ok(())
}
