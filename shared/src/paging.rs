//! Lists that come a page at a time.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Page<T> {
    /// Exact, over all pages.
    pub total: u64,
    /// From 1.
    pub page: u64,
    pub size: u64,
    pub hits: Vec<T>,
}
