//! Files: stored by their SHA-256, named by items, and served under the visibility rule.

mod blobs;
pub mod download;
mod entities;
pub mod orphans;
mod partial;
pub mod routes;
pub mod service;
mod store;

pub use blobs::{Blob, Blobs};
