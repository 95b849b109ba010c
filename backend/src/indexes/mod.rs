//! The index tree.

mod entities;
pub mod routes;
pub mod service;
pub mod store;
mod tree;

pub use tree::Tree;
