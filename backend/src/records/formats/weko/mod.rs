//! The columns of WEKO's item tables, which imports read and exports write.

pub mod cells;
pub mod keys;

/// Joins the names of an index and its ancestors.
pub const INDEX_SEPARATOR: &str = "///";
