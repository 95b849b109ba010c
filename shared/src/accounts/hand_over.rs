//! What a user holds, and passing it on when they leave.

use serde::{Deserialize, Serialize};

use crate::accounts::UserName;
use crate::{Finding, ItemId, UserId};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Holdings {
    pub user: UserName,
    /// How many items they own.
    pub item_count: u64,
    /// The latest 20 of those.
    pub items: Vec<HeldItem>,
    /// Their open activities: deposits and edits, whether drafted or waiting for approval.
    pub drafts: Vec<HeldDraft>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct HeldItem {
    pub id: ItemId,
    pub title: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct HeldDraft {
    pub activity: String,
    pub title: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields)]
pub struct DraftHandOver {
    /// An active user who may deposit.
    pub to: UserId,
    /// The ids of the activities. With none, all that are open.
    #[serde(default)]
    pub activities: Option<Vec<String>>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct HandedDrafts {
    /// The ids of the activities that are now the other user's.
    pub handed: Vec<String>,
    /// Why each of the others stays.
    pub kept: Vec<Finding>,
}
