//! The author database, and its links to the creators and contributors of items.

pub mod accounts;
pub mod dismissals;
mod duplicates;
pub mod entities;
pub mod keys;
pub mod late_links;
pub mod links;
mod merge;
pub mod name_matches;
mod relink;
pub mod routes;
pub mod schemes;
pub mod service;
pub mod state;
pub mod store;
pub mod table;
pub mod undoing;

pub use links::link_by_identifier;
