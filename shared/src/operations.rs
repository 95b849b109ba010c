//! How the repository is doing, for its administrators.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

use crate::Finding;
use crate::accounts::UserName;

/// The result of checking every file and invariant.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Verification {
    pub at: DateTime<Utc>,
    pub items: u64,
    pub files: u64,
    /// Empty when all is well.
    pub faults: Vec<Finding>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Dashboard {
    pub items: u64,
    pub open_activities: u64,
    pub failed_jobs: u64,
    /// To researchmap, counted by item and author.
    pub failed_sendings: u64,
    /// On the disk of the data folder.
    pub free_bytes: u64,
    pub last_backup: Option<DateTime<Utc>>,
    pub last_verification: Option<Verification>,
    /// A copy calls no outside service until an administrator says that it is the live site.
    pub is_copy: bool,
    /// For a copy: whether a move from another site made it one, and no restore.
    #[serde(default)]
    pub is_moving_in: bool,
    /// What the switch asks about the public items that no move brought. None if there are none.
    pub trials: Option<crate::questions::Asked>,
    /// For a copy: whether its restore found the record of what the original closed after the backup.
    pub follows_closures: bool,
    /// For a copy: when that record was last known to be current. What the original closed later may be open.
    pub closures_known_until: Option<DateTime<Utc>>,
    /// Whether the site has an address that others can reach.
    pub has_address: bool,
    /// Whether typed suffixes wait for the list of DOIs that were granted after the backup.
    pub awaits_lost_dois: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct WentLive {
    /// What the original closed and this site could not, and the records of closures that could
    /// not be read, each with the reason. The site is live all the same.
    pub not_closed: Vec<crate::Text>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct AuditEntry {
    pub at: DateTime<Utc>,
    pub user: Option<UserName>,
    /// Such as `item.update`.
    pub action: String,
    /// Such as `item:12`.
    pub subject: String,
    pub detail: String,
    pub batch: Option<i64>,
}
