//! What the repository keeps, and the rules for changing it: items and files, item types, indexes,
//! identifiers, authors, accounts, the workflow and record formats. It uses `site` and `platform`.

pub mod accounts;
pub mod authors;
pub mod change_log;
pub mod community_pages;
pub mod duplicates;
pub mod files;
pub mod formats;
pub mod identifiers;
pub mod indexes;
pub mod item_types;
pub mod items;
pub mod migrated;
pub mod redirects;
pub mod sharing;
pub mod site_pages;
pub mod undo;
pub mod workflow;
