//! A move as a job. It notes each stage that it ends, so after a restart it goes on from there.

use std::sync::Arc;
use std::time::Duration;

use bunko_shared::Message;
use bunko_shared::moving_in::MoveStage;
use chrono::TimeDelta;
use futures_util::FutureExt;
use serde::{Deserialize, Serialize};
use tokio::sync::oneshot;
use tokio::task::LocalSet;

use super::stages::Run;
use super::store::{self, State};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::site::db::WriteTx;
use crate::site::db::column::from_json;
use crate::site::jobs::{self, Handler, Job, Outcome};
use crate::site::plans;

/// It runs on a copy although it calls the old site, since that is what the copy is for.
pub const HANDLER: Handler = Handler {
    kind: "move",
    calls_out: false,
    retries: 3,
    run: |app, job| work(app, job).boxed_local(),
};
/// How often the progress is saved, which is also how a stop is noticed.
const BETWEEN_NOTES: Duration = Duration::from_millis(500);

const NOT_STARTED_HERE: Message = Message::new(
    "move_not_started_here",
    "この移行は、復元やコピーの元になったサイトで始めたものです。ここで続ける場合は、再開してください",
    "This move was started on the site that this one was restored or copied from. To go on here, resume it",
);

#[derive(Serialize, Deserialize)]
struct Payload {
    id: i64,
    turn: i64,
    /// A copy of the database has the job too, and must call nobody unasked.
    tenant: String,
}

pub(super) async fn enqueue(tx: &WriteTx<'_>, mut state: State, tenant: String) -> Result<State> {
    state.shown.is_running = true;
    store::save(tx, &state).await?;
    let payload = Payload { id: state.shown.id, turn: state.turn, tenant };
    // One subject for all, so that a stopped job has ended before the next begins.
    jobs::enqueue(tx, HANDLER.kind, "site", &payload, TimeDelta::zero()).await?;
    Ok(state)
}

async fn work(app: Arc<App>, job: Job) -> Result<Outcome> {
    let Payload { id, turn, tenant } = from_json(&job.payload)?;
    // Work that is set aside would otherwise go on after a shutdown or a lost lease.
    let (_held, dropped) = oneshot::channel::<()>();
    plans::aside_for_long(async move || {
        let run = Run::new(&app, id, turn);
        let running = async {
            tokio::select! {
                outcome = to_the_end(&run, &tenant) => outcome,
                outcome = until_stopped(&run) => outcome,
                _ = dropped => Ok(()),
            }
        };
        match LocalSet::new().run_until(running).await {
            Err(error) if !error.is_outage() => run.fail(&error).await,
            outcome => outcome,
        }
    })
    .await?;
    Ok(Outcome::Done)
}

async fn to_the_end(run: &Run<'_>, tenant: &str) -> Result<()> {
    if run.app.db.tenant().await.map_err(Error::internal)? != tenant {
        return Err(Error::conflict(NOT_STARTED_HERE));
    }
    while let Some(state) = run.state().await? {
        match state.shown.stage {
            MoveStage::Pulling => Box::pin(run.pull(&state)).await?,
            MoveStage::Importing => Box::pin(run.import_pulled(&state)).await?,
            MoveStage::Proving => Box::pin(run.prove(&state)).await?,
            MoveStage::Done => break,
        }
    }
    Ok(())
}

async fn until_stopped(run: &Run<'_>) -> Result<()> {
    while let Some(state) = run.state().await? {
        let (stage, progress) = (state.shown.stage, run.progress());
        if state.shown.progress != progress {
            run.change(async |_, now| {
                if now.shown.stage == stage {
                    now.shown.progress = progress;
                }
                Ok(())
            })
            .await?;
        }
        tokio::time::sleep(BETWEEN_NOTES).await;
    }
    Ok(())
}
