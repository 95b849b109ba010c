//! An owner's deletion of an item, on a site where that waits for staff.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

use crate::accounts::UserName;
use crate::items::Removal;
use crate::{ItemId, Text};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct DeletionRequest {
    pub item: ItemId,
    pub titles: Text,
    pub user: UserName,
    pub at: DateTime<Utc>,
    /// What the tombstone will say.
    pub removal: Removal,
    pub can_approve: bool,
}
