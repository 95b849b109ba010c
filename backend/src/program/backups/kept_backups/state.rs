//! What all nodes know of the backups: which node is taking one, and how the last went.

use std::collections::BTreeSet;
use std::path::PathBuf;

use bunko_shared::backups::{BackupFailure, BackupStage};
use bunko_shared::operations::Verification;
use chrono::{DateTime, TimeDelta, Utc};
use serde::{Deserialize, Serialize};

use crate::app::App;
use crate::platform::clock::DRIFT;
use crate::platform::error::Result;
use crate::site::db::Conn;
use crate::site::settings::{self, Setting};

/// How long a node may stay silent before its backup counts as killed.
pub const LEASE: TimeDelta = TimeDelta::seconds(60);

/// Read from its row each time: a lease is renewed too often to reload the snapshot for it.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct State {
    pub is_requested: bool,
    pub lease: Option<Lease>,
    pub last_id: i64,
    /// The folder that the last backup went to.
    pub folder: Option<PathBuf>,
    /// Of the last backup that was finished, sound or not.
    pub taken_at: Option<DateTime<Utc>>,
    /// The time of the last sound backup before that one.
    pub counted_before: Option<DateTime<Utc>>,
    pub failure: Option<BackupFailure>,
    pub trial: Option<Verification>,
    /// The files on the shelf that the last trial found damaged.
    pub damaged: BTreeSet<String>,
}

#[derive(Serialize, Deserialize)]
pub struct Lease {
    pub holder: u64,
    pub stage: BackupStage,
    pub renewed_at: DateTime<Utc>,
}

impl Setting for State {
    const NAME: &'static str = "backups";
}

/// A time that is well ahead was set by a wrong clock, and must hold nothing back.
pub fn is_within(span: TimeDelta, then: DateTime<Utc>, now: DateTime<Utc>) -> bool {
    (-DRIFT..span).contains(&(now - then))
}

impl State {
    /// What a living node is doing.
    pub fn running(&self, now: DateTime<Utc>) -> Option<BackupStage> {
        let lease = self.lease.as_ref().filter(|lease| is_within(LEASE, lease.renewed_at, now));
        lease.map(|lease| lease.stage)
    }

    pub fn stage(&self, now: DateTime<Utc>) -> Option<BackupStage> {
        self.running(now).or(self.is_requested.then_some(BackupStage::Waiting))
    }
}

pub async fn update<T>(app: &App, change: impl FnOnce(&mut State) -> T) -> Result<T> {
    // So that a full disk can still be reported as the cause.
    let _loan = app.reserve.lend();
    let tx = app.db.write().await?;
    let mut state = settings::read(&tx).await?;
    let outcome = change(&mut state);
    settings::put(&tx, &state).await?;
    tx.commit().await?;
    Ok(outcome)
}

/// A restored site has no backups of its own yet, and is not in the middle of one.
pub async fn forget(conn: &Conn) -> Result<()> {
    settings::put(conn, &State::default()).await
}
