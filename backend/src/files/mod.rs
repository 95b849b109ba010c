//! Files: stored by their SHA-256, and named by items.

mod blobs;
pub mod download;
mod entities;
pub mod orphans;
pub mod partial;
pub mod service;
mod store;

pub use blobs::{Blob, Blobs};
