//! An index as readers get it.

use serde::{Deserialize, Serialize};

use super::{IndexDisplay, IndexName};
use crate::indexes::journals::Journal;
use crate::items::ItemSummary;
use crate::{IndexId, ItemId, Text};

/// An index at the head of its own page, or in its parent's.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct IndexCard {
    pub id: IndexId,
    pub name: Text,
    pub comment: String,
    /// The image's address.
    pub thumbnail: Option<String>,
    /// The feed's address, when the index shows the icon.
    pub rss: Option<String>,
    /// The items in and below it that the caller may see.
    pub items: u64,
    /// Whether a guest may browse it today.
    pub public: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct IndexView {
    pub index: IndexCard,
    /// From the top of the tree down to its parent.
    pub ancestors: Vec<IndexName>,
    pub children: Vec<IndexCard>,
    pub display: IndexDisplay,
    /// Whether its items are in an order set by hand.
    pub manual_order: bool,
    /// Its journal, if that is marked for output.
    pub journal: Option<Journal>,
    pub opensearch: String,
    pub can_edit: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct IndexItem {
    pub item: ItemSummary,
    /// Such as `34-57`, or empty.
    pub pages: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields)]
pub struct IndexItemOrder {
    /// These come first, in this order. An empty list ends the manual order.
    pub items: Vec<ItemId>,
}

pub fn opensearch_path(id: IndexId) -> String {
    format!("/api/opensearch/search?index_id={id}&format=atom")
}
