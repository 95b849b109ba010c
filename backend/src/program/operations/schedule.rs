//! The weekly round of a serving site: verify it, and if it is sound, clear away what has expired.

use std::time::Duration;

use chrono::TimeDelta;
use tokio::sync::Mutex;

use super::last_runs::{self, LastRuns};
use super::verify::verify;
use crate::app::App;
use crate::exchange::missing_papers;
use crate::platform::clock::DRIFT;
use crate::platform::error::Result;
use crate::program::backups::copy;
use crate::reading::usage;
use crate::records::files::orphans;
use crate::records::items::trash;

const HOUR: Duration = Duration::from_secs(3600);
const INTERVAL: TimeDelta = TimeDelta::days(7);
/// The wait before a round that began but never finished is tried again.
const SECOND_TRY: TimeDelta = TimeDelta::days(1);

/// It reads every file, so the sites of a process take turns.
static VERIFYING: Mutex<()> = Mutex::const_new(());

/// A site that is closed catches up when it is opened, which is at least once a day. `uptime` is
/// the server's, which is busy enough in its first hour.
pub async fn keep(app: &App, uptime: Duration) {
    let round = async || {
        if let Err(error) = run_if_due(app).await {
            tracing::warn!("cannot check the site: {error}");
        }
        if let Err(error) = queue_what_is_due(app).await {
            tracing::warn!("cannot queue the usage mail or the gathering: {error}");
        }
    };
    app.db.now_and_then(HOUR.saturating_sub(uptime), HOUR, round).await;
}

pub async fn queue_what_is_due(app: &App) -> Result<()> {
    usage::mail::sending::queue_if_due(app).await?;
    missing_papers::gathering::start_if_due(app).await
}

/// With several nodes, only the one that advances the due date does the round.
pub async fn run_if_due(app: &App) -> Result<()> {
    orphans::remove_leftovers(app)?;
    crate::records::sharing::erasure::erase_expired(&app.db).await?;
    let now = app.db.now();
    // Gives when the round was due.
    let claim = |runs: &mut LastRuns| {
        let due = runs.verification_due;
        let is_ahead = due.is_some_and(|due| now < due && due <= now + INTERVAL + DRIFT);
        (!is_ahead).then(|| runs.verification_due.replace(now + SECOND_TRY))
    };
    if claim(&mut app.db.site().await?.settings.get()?).is_none() {
        return Ok(());
    }
    let _turn = VERIFYING.lock().await;
    let Some(due) = last_runs::update(app, claim).await? else { return Ok(()) };
    // Things are erased by their age, so nothing is erased if the clock has jumped since the last round.
    let is_on_time = due.is_some_and(|due| (due..due + INTERVAL).contains(&now));
    let faults = verify(app).await?.faults;
    faults.iter().for_each(|fault| tracing::error!("{}", fault.message.en));
    // A copy may share its store with the live site, whose newer files it does not know.
    let may_share_store = app.db.site().await?.is_copy()?
        || copy::is_made_by_hand(app).await? && app.config.storage_url.is_some();
    if faults.is_empty() && is_on_time && !may_share_store {
        let tx = app.db.write().await?;
        trash::erase_expired(&tx).await?;
        tx.commit().await?;
        let removed = orphans::collect(app).await?;
        tracing::info!("the site is sound; {removed} unused files removed");
    }
    last_runs::update(app, |runs| runs.verification_due = Some(now + INTERVAL)).await
}
