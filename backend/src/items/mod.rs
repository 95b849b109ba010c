//! Items and their versions.

pub mod entities;
mod item;
pub mod reading;
pub mod routes;
pub mod service;
pub mod store;

pub use item::{Item, ItemAddress, Version};
