//! Runs jobs. No transaction is open while a handler works.

use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use bunko_shared::Finding;
use chrono::TimeDelta;
use futures_util::future::{LocalBoxFuture, join_all};
use tokio::time::{sleep, timeout};

use super::queue::{self, FAILED, Job, WAITING};
use crate::app::App;
use crate::db::column::to_json;
use crate::error::Result;

const CONCURRENT_JOBS: usize = 4;
const POLL: Duration = Duration::from_millis(500);
const RENEWAL: Duration = Duration::from_secs(5);
const LONGEST_BACK_OFF: TimeDelta = TimeDelta::hours(1);

pub struct Handler {
    pub kind: &'static str,
    /// How often to try again before giving up.
    pub retries: i32,
    /// An error counts as [`Outcome::Retry`].
    pub run: fn(Arc<App>, Job) -> LocalBoxFuture<'static, Result<Outcome>>,
}

pub enum Outcome {
    Done,
    /// Not finished, and nothing is wrong: run again after this long, with this payload.
    Continue {
        after: TimeDelta,
        payload: String,
    },
    /// Failed for a reason that may pass.
    Retry(Finding),
    /// Failed for a reason that needs a person.
    GiveUp(Finding),
}

/// Runs jobs for as long as the server does.
pub async fn work(app: Arc<App>, handlers: &[Handler]) {
    let lane = async || loop {
        if let Err(error) = run_due(&app, handlers).await {
            tracing::warn!("cannot run jobs: {error}");
        }
        sleep(POLL).await;
    };
    join_all((0..CONCURRENT_JOBS).map(|_| lane())).await;
}

/// Runs jobs until none is due.
pub async fn run_due(app: &Arc<App>, handlers: &[Handler]) -> Result<()> {
    while let Some(job) = queue::claim(&app.db).await? {
        // A newer node may know the kind; it gets the job when the lease ends.
        let Some(handler) = handlers.iter().find(|handler| handler.kind == job.kind) else {
            continue;
        };
        let (finished, mut is_finished) = tokio::sync::oneshot::channel::<()>();
        let running = async {
            let outcome = (handler.run)(app.clone(), job.clone()).await;
            drop(finished);
            outcome
        };
        // Renewal runs beside the job, which may be holding the write lock that renewal waits for.
        let renewing = async {
            while timeout(RENEWAL, pin!(&mut is_finished)).await.is_err() {
                let _ = queue::renew(&app.db, &job).await;
            }
        };
        let outcome = tokio::join!(running, renewing).0.unwrap_or_else(|error| {
            tracing::warn!(kind = job.kind, subject = job.subject, "a job failed: {error}");
            Outcome::Retry(error.cause().clone())
        });
        settle(app, job, handler, outcome).await?;
    }
    Ok(())
}

async fn settle(app: &App, job: Job, handler: &Handler, outcome: Outcome) -> Result<()> {
    let tx = app.db.write().await?;
    let back_off = TimeDelta::seconds(1 << job.attempts.min(20)).min(LONGEST_BACK_OFF);
    let (status, delay, payload, error) = match outcome {
        Outcome::Done => {
            tx.run("DELETE FROM jobs WHERE id = $1", [job.id.into()]).await?;
            return tx.commit().await;
        }
        Outcome::Continue { after, payload } => (WAITING, after, Some(payload), None),
        Outcome::Retry(error) if job.attempts < handler.retries => {
            (WAITING, back_off, None, Some(error))
        }
        Outcome::Retry(error) | Outcome::GiveUp(error) => {
            (FAILED, TimeDelta::zero(), None, Some(error))
        }
    };
    let sql = "UPDATE jobs SET status = $2, run_at = $3, payload = COALESCE($4, payload), attempts = $5, error = $6, \
               leased_until = 0, updated_at = $7 WHERE id = $1";
    let attempts = job.attempts + i32::from(error.is_some());
    let error = error.as_ref().map(to_json).transpose()?;
    let run_at = (tx.now + delay).timestamp_millis();
    tx.run(
        sql,
        [
            job.id.into(),
            status.into(),
            run_at.into(),
            payload.into(),
            attempts.into(),
            error.into(),
            tx.timestamp().into(),
        ],
    )
    .await?;
    tx.commit().await
}
