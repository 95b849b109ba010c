//! The backups that a site takes and keeps by itself.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

use crate::Finding;
use crate::operations::Verification;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Backup {
    /// A later backup has a higher one.
    pub id: i64,
    /// The moment of the database that it holds.
    pub at: DateTime<Utc>,
    pub items: u64,
    pub files: u64,
    /// How many of the files no earlier backup had.
    pub new_files: u64,
    /// The database and all the files, which is about the size of the download.
    pub bytes: u64,
    /// What it lacks, or why it failed its trial restore. Empty for a sound backup.
    pub faults: Vec<Finding>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum BackupStage {
    Waiting,
    Copying,
    TrialRestore,
    Pruning,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct BackupFailure {
    pub at: DateTime<Utc>,
    pub cause: Finding,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct BackupStatus {
    /// The folder or bucket prefix of this site's backups, as `bunko restore` takes it.
    pub place: String,
    /// Whether that is on the site's own disk, or in its own bucket.
    pub same_disk: bool,
    /// In the site's time zone. None when the daily backup is switched off, or the site is a copy.
    pub daily_hour: Option<u32>,
    /// How many sound backups are kept.
    pub kept: u32,
    /// None when no backup is under way.
    pub stage: Option<BackupStage>,
    /// The last sound one, counting those made by `bunko backup`.
    pub last_backup: Option<DateTime<Utc>>,
    /// Whether the site has gone two days without a sound backup.
    pub is_overdue: bool,
    /// What went wrong with the last attempt.
    pub failure: Option<BackupFailure>,
    pub last_trial: Option<Verification>,
}
