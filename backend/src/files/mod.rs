//! Files as uploads and items name them. Their bytes are in `storage`.

pub mod download;
mod entities;
pub mod orphans;
pub mod ownership;
pub mod partial;
pub mod service;
