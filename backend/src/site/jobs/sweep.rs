//! Work on every row of a table, in short transactions that let other writers through. A step takes
//! the id to go on after, and gives the next such id unless it has reached the end.

use chrono::TimeDelta;

use super::{Handler, Job, Outcome, enqueue};
use crate::app::App;
use crate::platform::error::Result;
use crate::site::db::WriteTx;
use crate::site::db::column::{from_json, to_json};

/// Takes the first step in the caller's transaction, and leaves the rest to the handler.
pub async fn begin(
    tx: &WriteTx<'_>,
    handler: &Handler,
    step: impl AsyncFn(&WriteTx<'_>, i64) -> Result<Option<i64>>,
) -> Result<()> {
    begin_for(tx, handler, "site", step).await
}

/// As [`begin`], for the rows of one subject, which the handler finds in its job.
pub async fn begin_for(
    tx: &WriteTx<'_>,
    handler: &Handler,
    subject: &str,
    step: impl AsyncFn(&WriteTx<'_>, i64) -> Result<Option<i64>>,
) -> Result<()> {
    match step(tx, 0).await? {
        Some(after) => enqueue(tx, handler.kind, subject, &after, TimeDelta::zero()).await,
        None => Ok(()),
    }
}

pub async fn go_on(
    app: &App,
    job: &Job,
    step: impl AsyncFn(&WriteTx<'_>, i64) -> Result<Option<i64>>,
) -> Result<Outcome> {
    let tx = app.db.write().await?;
    let next = step(&tx, from_json(&job.payload)?).await?;
    tx.commit().await?;
    Ok(match next {
        Some(after) => Outcome::Continue { after: TimeDelta::zero(), payload: to_json(&after)? },
        None => Outcome::Done,
    })
}
