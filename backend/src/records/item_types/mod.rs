//! Item types, kept in the snapshot.

pub mod entities;
pub mod follow_up;
pub mod routes;
pub mod service;
pub mod store;
mod survey;
