//! Persistent identifiers. No path may duplicate a DOI, lose one, or hide the item behind it.

mod bulk;
pub mod entities;
pub mod handle;
pub mod handle_server;
pub mod invariant;
pub mod lost;
mod register;
pub mod resolver;
pub mod routes;
pub mod service;
pub mod settings;
mod store;

pub use store::{all_of_item, dois, has_any, holder, of_item, remove_unseen};
