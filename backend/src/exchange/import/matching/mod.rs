//! The third stage: settles which item a step is about, and what of that item it may change.

pub mod doubts;
pub mod later_changes;
pub mod likeness;
pub mod new_rows;
pub mod openings;
pub mod origin;
pub mod own_record;
pub mod recognition;
pub mod row_basis;
pub mod row_keys;
pub mod unstated;
