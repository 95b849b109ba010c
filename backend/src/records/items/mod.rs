//! Items and their versions.

pub mod changing;
pub mod closure;
pub mod differences;
mod doi;
mod earlier;
pub mod entities;
pub mod exports;
mod filings;
pub mod follow;
mod going_back;
mod history_routes;
mod hold;
mod item;
pub mod keeping_closed;
pub mod ledger;
pub mod merge;
pub mod notes;
pub mod notices;
pub mod past;
pub mod reading;
pub mod routes;
pub mod selection;
pub mod service;
mod settings;
pub mod stamp;
pub mod state;
pub mod store;
pub mod summary;
pub mod tombstones;
pub mod trash;
pub mod undoing;
mod versions;

pub use doi::StoredDoi;
pub use hold::Hold;
pub use item::{Item, ItemAddress, Version};
pub use store::revisions_in;
