//! The feed of changes, by which a program keeps a copy in step.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

use crate::ItemId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum FeedChangeKind {
    /// The item is new to the caller, or may have changed.
    Updated,
    /// The caller could see the item, and no longer can.
    Deleted,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct FeedChange {
    pub id: ItemId,
    pub kind: FeedChangeKind,
    /// When the item itself last changed. A deleted one has none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub updated_at: Option<DateTime<Utc>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct FeedPage {
    pub changes: Vec<FeedChange>,
    /// The `after` of the next request.
    pub cursor: String,
    /// Whether to ask again at once. It may be true on a page with no changes.
    pub more: bool,
}
