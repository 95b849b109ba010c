//! Filling in the deposit form from a DOI or from researchmap.

use serde::{Deserialize, Serialize};

use crate::items::ItemSummary;
use crate::{ItemId, Node, Text};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct FoundWork {
    /// The service that answered.
    pub source: String,
    /// JPCOAR elements by name.
    pub record: Node,
    /// Items that hold the same work, among those that the caller may see.
    pub held: Vec<ItemSummary>,
}

/// An entry in a researcher's list.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct AchievementSummary {
    pub id: String,
    pub title: Text,
    /// Journal, volume, pages and date.
    pub source: Text,
    /// Items that hold the same work, among those that the caller may see.
    pub held: Vec<ItemId>,
}
