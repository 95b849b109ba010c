//! What the server and the browser agree on: DTOs, the JPCOAR catalog, and the rules that both
//! apply. Nothing here does I/O, so all of it builds for WASM.

pub mod accounts;
pub mod analyzer;
pub mod authors;
pub mod backups;
pub mod bulk;
pub mod catalog;
pub mod changes;
pub mod display;
pub mod doi;
mod field_rules;
pub mod files;
pub mod guide;
pub mod history;
pub mod ids;
pub mod indexes;
pub mod irdb;
pub mod item_links;
pub mod item_types;
pub mod items;
pub mod jobs;
pub mod journals;
pub mod lang;
pub mod lookup;
pub mod merge;
pub mod message;
pub mod node;
pub mod operations;
pub mod own_account;
pub mod paging;
pub mod paths;
pub mod questions;
pub mod record;
pub mod researchmap;
pub mod search;
pub mod site;
pub mod standard_numbers;
pub mod typed;
pub mod typed_ids;
pub mod usage;
pub mod validate;
pub mod workflow;

pub use ids::{IndexId, ItemId, UserId};
pub use lang::{Label, Lang, Text};
pub use message::{Finding, Message, Problem};
pub use node::Node;
