//! Items and their versions.

mod differences;
mod doi;
pub mod entities;
pub mod exports;
mod followers;
mod item;
pub mod reading;
mod revisions;
pub mod routes;
pub mod service;
mod settings;
pub mod store;
pub mod summary;
pub mod tombstones;
pub mod trash;
mod versions;

pub use doi::StoredDoi;
pub use followers::{Followers, followers};
pub use item::{Item, ItemAddress, Version};
pub use revisions::revisions_in;
