//! Background jobs, as administrators see them.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

use crate::Finding;

/// A job whose last attempt failed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct FailedJob {
    pub id: i64,
    /// Such as `handle` or `mail`.
    pub kind: String,
    /// What it works on, such as an item's id.
    pub subject: String,
    pub attempts: i32,
    pub error: Finding,
    pub failed_at: DateTime<Utc>,
    /// None once Bunko has given up.
    pub next_attempt: Option<DateTime<Utc>>,
}
