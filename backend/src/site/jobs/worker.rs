//! Runs jobs. No transaction is open while a handler works.

use std::sync::Arc;
use std::time::Duration;

use bunko_shared::Finding;
use chrono::TimeDelta;
use futures_util::future::{LocalBoxFuture, join_all};
use sea_orm::{EntityTrait, NotSet, QueryFilter, Set};
use tokio::time::sleep;

use super::entities::job;
use super::queue::{self, FAILED, Job, WAITING};
use crate::app::App;
use crate::platform::clock::instant;
use crate::platform::error::{Error, Result};
use crate::platform::heartbeat;
use crate::site::db::Next;
use crate::site::db::column::to_json;

const BEFORE_SETTLING_AGAIN: Duration = Duration::from_millis(500);
/// Until a job is this old, an outage of the database or the file store costs it no retry.
const PATIENCE: TimeDelta = TimeDelta::days(1);
const PAUSE_IN_OUTAGE: TimeDelta = TimeDelta::seconds(5);
const LONGEST_BACK_OFF: TimeDelta = TimeDelta::hours(1);

#[derive(Clone, Copy)]
pub struct Handler {
    pub kind: &'static str,
    /// Such a job waits for as long as the site is a copy.
    pub calls_out: bool,
    /// How often to try again before giving up.
    pub retries: i32,
    /// An error counts as [`Outcome::Retry`].
    pub run: fn(Arc<App>, Job) -> LocalBoxFuture<'static, Result<Outcome>>,
}

#[derive(Clone)]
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

impl Outcome {
    /// Whether the job is given up on with this.
    pub fn is_final_failure(&self, job: &Job, handler: &Handler) -> bool {
        match self {
            Self::Retry(_) => job.attempts >= handler.retries,
            Self::GiveUp(_) => true,
            Self::Done | Self::Continue { .. } => false,
        }
    }
}

/// Runs these kinds of job, `lanes` at a time, for as long as the server does.
pub async fn work(app: &Arc<App>, handlers: &[Handler], lanes: usize) {
    let round = async || -> Result<Next> {
        let due = queue::next_time(&app.db, &kinds_allowed(app, handlers).await?).await?;
        if due.is_some_and(|due| due <= app.db.now()) {
            run_due(app, handlers).await?;
        }
        Ok(due.map_or(Next::Change, Next::At))
    };
    join_all((0..lanes).map(|_| app.db.follow("cannot run jobs", round))).await;
}

async fn kinds_allowed(app: &App, handlers: &[Handler]) -> Result<Vec<&'static str>> {
    let is_copy = app.db.site().await?.is_copy()?;
    let allowed = handlers.iter().filter(|handler| !(handler.calls_out && is_copy));
    Ok(allowed.map(|handler| handler.kind).collect())
}

/// Runs jobs until none is due.
pub async fn run_due(app: &Arc<App>, handlers: &[Handler]) -> Result<()> {
    loop {
        let kinds = kinds_allowed(app, handlers).await?;
        let Some(job) = queue::claim(&app.db, &kinds).await? else { return Ok(()) };
        let Some(handler) = handlers.iter().find(|handler| handler.kind == job.kind) else {
            continue;
        };
        let running = (handler.run)(app.clone(), job.clone());
        let renew = async || queue::renew(&app.db, &job).await;
        let Some(outcome) = heartbeat::while_held(running, renew).await else { continue };
        let outcome = outcome.unwrap_or_else(|error| after_error(app, &job, &error));
        // Keep trying to record the outcome during an outage, or finished work would be run again.
        while let Err(error) = settle(app, &job, handler, outcome.clone()).await {
            if !error.is_outage() {
                return Err(error);
            }
            sleep(BEFORE_SETTLING_AGAIN).await;
        }
    }
}

fn after_error(app: &App, job: &Job, error: &Error) -> Outcome {
    tracing::warn!(kind = job.kind, subject = job.subject, "a job failed: {error}");
    if error.is_outage() && app.db.now() < instant(job.created_at) + PATIENCE {
        return Outcome::Continue { after: PAUSE_IN_OUTAGE, payload: job.payload.clone() };
    }
    Outcome::Retry(error.cause().clone())
}

/// Changes nothing if the job has been claimed again.
async fn settle(app: &App, job: &Job, handler: &Handler, outcome: Outcome) -> Result<()> {
    let tx = app.db.write().await?;
    let back_off = TimeDelta::seconds(1 << job.attempts.min(20)).min(LONGEST_BACK_OFF);
    let is_given_up = outcome.is_final_failure(job, handler);
    let (status, delay, payload, error) = match outcome {
        Outcome::Done => {
            job::Entity::delete_many().filter(queue::as_claimed(job)).exec(tx.conn()).await?;
            return tx.commit().await;
        }
        Outcome::Continue { after, payload } => (WAITING, after, Some(payload), None),
        Outcome::Retry(error) if !is_given_up => (WAITING, back_off, None, Some(error)),
        Outcome::Retry(error) | Outcome::GiveUp(error) => {
            (FAILED, TimeDelta::zero(), None, Some(error))
        }
    };
    let settled = job::ActiveModel {
        status: Set(status.to_owned()),
        run_at: Set((tx.now + delay).timestamp_millis()),
        payload: payload.map_or(NotSet, Set),
        attempts: Set(job.attempts + i32::from(error.is_some())),
        error: Set(error.as_ref().map(to_json).transpose()?),
        leased_until: Set(Some(0)),
        updated_at: Set(tx.timestamp()),
        ..Default::default()
    };
    job::Entity::update_many().set(settled).filter(queue::as_claimed(job)).exec(tx.conn()).await?;
    tx.commit().await
}
