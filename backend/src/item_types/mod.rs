//! Item types, kept in the snapshot.

mod entities;
pub mod routes;
pub mod service;
pub mod store;
