//! The author database, and its links to the creators and contributors of items.

mod duplicates;
pub mod entities;
pub mod keys;
pub mod links;
mod merge;
mod relink;
pub mod routes;
pub mod schemes;
pub mod service;
pub mod state;
pub mod store;
pub mod table;
pub mod undoing;

pub use links::link_by_identifier;
