//! When a backup is due, and its course: copying, a trial restore each week, and pruning.

use std::time::{Duration, Instant};

use anyhow::anyhow;
use bunko_shared::backups::{Backup, BackupFailure, BackupStage};
use bunko_shared::operations::Verification;
use bunko_shared::{Finding, Message};
use chrono::{DateTime, TimeDelta, Timelike, Utc};
use tokio::sync::Semaphore;

use super::shelf::{self, Shelf};
use super::state::{self, Lease, State, is_within};
use super::{prune, take, trial, witness};
use crate::app::App;
use crate::platform::clock::{DRIFT, start_of};
use crate::platform::error::{Error, Result};
use crate::platform::heartbeat;
use crate::platform::place::{Place, without_keys};
use crate::program::backups::closures;
use crate::program::operations::last_runs;
use crate::records::accounts::users;
use crate::site::db::Next;
use crate::site::settings;

/// A server that has just started is busy enough, so a backup that it missed waits this long.
const SETTLING: Duration = Duration::from_secs(300);
/// The least age of a site at its first daily backup, and the wait after a failure.
const PAUSE: TimeDelta = TimeDelta::hours(1);
/// A little under a week, so that the backup of the same weekday is tried.
const BETWEEN_TRIALS: TimeDelta = TimeDelta::hours(7 * 24 - 12);

const FAILED: Message = Message::new(
    "backup_failed",
    "バックアップの保存先またはサイトを読み書きできません: {detail}",
    "The place of the backups, or the site, cannot be read or written: {detail}",
);
const INTERRUPTED: Message = Message::new(
    "backup_interrupted",
    "途中でサーバーが止まりました",
    "The server stopped before it was finished",
);
const FOLDER_GONE: Message = Message::new(
    "backup_folder_gone",
    "これまでのバックアップがある {folder} が見つかりません。ディスクがマウントされているか確かめてください。新しく作り直すときは、バックアップを手動で開始します",
    "{folder}, which has the earlier backups, is not there. Check that its disk is mounted. To begin it afresh, start a backup by hand",
);
const INCOMPLETE: Message = Message::new(
    "backup_incomplete",
    "バックアップは不完全です。{fault}",
    "The backup is incomplete. {fault}",
);

/// The sites of a process mostly share an hour and a disk.
static COPYING: Semaphore = Semaphore::const_new(2);

/// `uptime` is the server's, as the site opens.
pub async fn keep(app: &App, uptime: Duration) {
    let opened = Instant::now();
    let round = async || -> Result<Next> {
        let next = next(app, uptime + opened.elapsed()).await?;
        if matches!(next, Next::At(due) if due <= app.db.now()) {
            let _turn = COPYING.acquire().await;
            run_if_due(app, uptime + opened.elapsed()).await?;
        }
        Ok(next)
    };
    let running = app.db.follow("cannot see to the backups", round);
    futures_util::future::join(running, witness::keep(app)).await;
}

/// When [`run_if_due`] may next find something to do.
async fn next(app: &App, uptime: Duration) -> Result<Next> {
    let (state, now): (State, _) = (settings::read(app.db.read()).await?, app.db.now());
    Ok(Next::At(match &state.lease {
        Some(lease) if state.running(now).is_some() => lease.renewed_at + state::LEASE,
        Some(_) => now,
        None if state.is_requested => now,
        None if daily_hour(app).await?.is_none() => return Ok(Next::Change),
        None if is_daily_due(app, &state).await? => now + SETTLING.saturating_sub(uptime),
        None => {
            let mut hours = (0..25).map(|hours| {
                start_of(app.config.time_zone, app.db.today()) + TimeDelta::hours(hours)
            });
            // Where summer time skips the hour, the next one stands in for it.
            let hour = hours.find(|time| {
                time.with_timezone(&app.config.time_zone).hour() >= app.config.backup_hour
            });
            let failed = state.failure.map(|failure| failure.at);
            let pauses = failed.into_iter().chain([users::founded(app.db.read()).await?]);
            let times = pauses.map(|at| at + PAUSE).chain(hour).filter(|at| *at > now);
            return Ok(times.min().map_or(Next::Change, Next::At));
        }
    }))
}

/// None when the site takes no daily backup.
pub async fn daily_hour(app: &App) -> Result<Option<u32>> {
    let is_daily = app.config.backup_daily && !app.db.site().await?.is_restored_copy()?;
    Ok(is_daily.then_some(app.config.backup_hour))
}

/// Whether the hour of the backup has come since the last one, however long ago that was.
async fn is_daily_due(app: &App, state: &State) -> Result<bool> {
    let (now, config) = (app.db.now(), &app.config);
    // The day that a time belongs to, when days begin at the hour of the backup.
    let day = |time: DateTime<Utc>| {
        let time = time.with_timezone(&config.time_zone);
        time.date_naive() - TimeDelta::days((time.hour() < config.backup_hour).into())
    };
    let is_done = state.taken_at.is_some_and(|at| day(at) >= day(now) && at <= now + DRIFT);
    let just_failed =
        state.failure.as_ref().is_some_and(|failure| is_within(PAUSE, failure.at, now));
    if is_done || just_failed || daily_hour(app).await?.is_none() {
        return Ok(false);
    }
    let founded = users::founded(app.db.read()).await?;
    Ok(day(founded) != day(now) && !is_within(PAUSE, founded, now))
}

/// With several nodes, only the one that takes the lease does the work. `uptime` is this server's.
pub async fn run_if_due(app: &App, uptime: Duration) -> Result<()> {
    // The futures of a dump and a restore are too large for the stack, so each stage is boxed.
    Box::pin(claim_and_run(app, uptime)).await
}

async fn claim_and_run(app: &App, uptime: Duration) -> Result<()> {
    let seen: State = settings::read(app.db.read()).await?;
    let now = app.db.now();
    if seen.running(now).is_some() {
        return Ok(());
    }
    let is_daily = seen.lease.is_none() && uptime >= SETTLING && is_daily_due(app, &seen).await?;
    if !is_daily && !seen.is_requested && seen.lease.is_none() {
        return Ok(());
    }
    let run = Run { app, holder: rand::random() };
    // Gives whether to take a backup, or only to clear up after a killed one.
    let claim = |state: &mut State| {
        if state.running(now).is_some() {
            return None;
        }
        let is_as_seen = state.taken_at == seen.taken_at && state.failure == seen.failure;
        let takes_one = std::mem::take(&mut state.is_requested) || is_daily && is_as_seen;
        note_killed(state, now);
        let stage = if takes_one { BackupStage::Copying } else { BackupStage::Pruning };
        state.lease = Some(Lease { holder: run.holder, stage, renewed_at: now });
        Some(takes_one)
    };
    let Some(takes_one) = state::update(app, claim).await? else { return Ok(()) };
    let renew = async || run.update(|_| {}).await;
    let Some(outcome) =
        heartbeat::while_held(Box::pin(run.work(takes_one, seen.is_requested)), renew).await
    else {
        return Ok(());
    };
    let failure =
        outcome.err().map(|error| BackupFailure { at: app.db.now(), cause: cause(&error) });
    failure.iter().for_each(|failure| tracing::error!("backup: {}", failure.cause.message.en));
    let release = |state: &mut State| {
        state.failure = failure.or(state.failure.take());
        state.lease = None;
    };
    run.update(release).await.map(drop)
}

fn note_killed(state: &mut State, at: DateTime<Utc>) {
    match state.lease.take().map(|lease| lease.stage) {
        Some(BackupStage::Copying) => {
            state.failure = Some(BackupFailure { at, cause: INTERRUPTED.into() });
        }
        Some(BackupStage::TrialRestore) => {
            state.trial =
                Some(Verification { at, items: 0, files: 0, faults: vec![INTERRUPTED.into()] });
        }
        _ => {}
    }
}

/// What the dashboard and the log say of an error.
pub fn cause(error: &Error) -> Finding {
    if error.cause().code.starts_with("backup_") {
        return error.cause().clone();
    }
    FAILED.with("detail", without_keys(error.to_string()))
}

struct Run<'a> {
    app: &'a App,
    holder: u64,
}

impl Run<'_> {
    /// Renews the lease too. Changes nothing, and gives false, if the lease is another's.
    async fn update(&self, change: impl FnOnce(&mut State)) -> Result<bool> {
        let if_held = |state: &mut State| {
            let lease = state.lease.as_mut().filter(|lease| lease.holder == self.holder)?;
            lease.renewed_at = self.app.db.now();
            change(state);
            Some(())
        };
        Ok(state::update(self.app, if_held).await?.is_some())
    }

    async fn enter(&self, stage: BackupStage, change: impl FnOnce(&mut State)) -> Result<()> {
        let entering = self.update(|state| {
            state.lease.iter_mut().for_each(|lease| lease.stage = stage);
            change(state);
        });
        if entering.await? { Ok(()) } else { Err(anyhow!("another node has taken over").into()) }
    }

    async fn work(&self, takes_one: bool, is_by_hand: bool) -> Result<()> {
        let (app, kept) = (self.app, self.app.config.backups_kept);
        let before = settings::read::<State>(app.db.read()).await?;
        let folder = match shelf::place(app).await? {
            Place::Folder(folder) if app.config.backup_to.is_some() => Some(folder),
            _ => None,
        };
        // Making it anew could fill the disk that lies under a mount point.
        if let Some(folder) = folder.as_ref().filter(|_| folder == before.folder && !is_by_hand)
            && !folder.try_exists()?
        {
            return Err(Error::refused(FOLDER_GONE.with("folder", folder.display())));
        }
        let shelf = Shelf::prepare(app).await?;
        if !takes_one {
            return Ok(());
        }
        let earlier = shelf.backups().await?;
        // The number may have been lowered to make room. The pruning at the end reports any failure.
        if prune::to_keep(&earlier, kept).len() < earlier.len() {
            let _ = prune::prune(&shelf, kept).await;
        }
        let id = before.last_id.max(earlier.first().map_or(0, |backup| backup.id)) + 1;
        let backup = Box::pin(take::take(app, &shelf, id, &before.damaged)).await?;
        let (at, is_sound) = (backup.at, backup.faults.is_empty());
        let is_tried = before.trial.is_none_or(|trial| {
            !is_within(BETWEEN_TRIALS, trial.at, at) || is_sound && !trial.faults.is_empty()
        });
        let stage = if is_tried { BackupStage::TrialRestore } else { BackupStage::Pruning };
        let cause =
            backup.faults.first().map(|fault| INCOMPLETE.with_text("fault", &fault.message));
        let counted = settings::read::<last_runs::LastRuns>(app.db.read()).await?.backup;
        self.enter(stage, |state| {
            state.counted_before = counted;
            (state.last_id, state.taken_at, state.folder) = (id, Some(at), folder);
            state.failure = cause.map(|cause| BackupFailure { at, cause });
            state.damaged.retain(|_| !is_sound);
        })
        .await?;
        // Before pruning, so that a backup that fails its trial pushes out no sound one.
        let failed_trial = is_tried && self.fails_trial(&shelf, backup).await?;
        if is_sound && !failed_trial {
            last_runs::note(app, |runs| runs.backup = Some(at)).await;
        }
        prune::prune(&shelf, kept).await?;
        closures::compact(&shelf.store).await
    }

    /// Leaves the result for the dashboard, and gives whether the backup was found at fault.
    async fn fails_trial(&self, shelf: &Shelf, backup: Backup) -> Result<bool> {
        let (faults, damaged) = match Box::pin(trial::judge(self.app, shelf, &backup)).await {
            Ok(verdict) => (verdict.faults, Some(verdict.damaged)),
            Err(error) => (vec![cause(&error)], None),
        };
        faults.iter().for_each(|fault| tracing::error!("trial restore: {}", fault.message.en));
        let (items, files) = (backup.items, backup.files);
        let is_at_fault = damaged.is_some() && !faults.is_empty();
        if is_at_fault && backup.faults.is_empty() {
            shelf.record(&Backup { faults: faults.clone(), ..backup }).await?;
        }
        self.enter(BackupStage::Pruning, |state| {
            state.trial = Some(Verification { at: self.app.db.now(), items, files, faults });
            state.damaged.extend(damaged.into_iter().flatten());
        })
        .await?;
        Ok(is_at_fault)
    }
}
