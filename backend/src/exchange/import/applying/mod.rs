//! The fourth stage: takes each step through the same services as the form, or checks what that would do.

pub mod desk;
mod drafting;
pub mod harvest;
pub mod holds;
pub mod identifiers;
pub mod item_links;
pub mod journal_issue;
pub mod placement;
pub mod promise;
pub mod pulled;
pub mod row_fields;
pub mod row_files;
pub mod row_item;
pub mod side_tables;
pub mod writing;
pub mod xml_record;
