//! WEKO's own files: item tables, item types and the index tree.

pub mod header;
pub mod item_type_export;
pub mod properties;
pub mod row;
pub mod schemes;
pub mod tree;
pub mod types;
