//! One change to many items. Each item meets the same rules as when it is changed alone.

mod change;
pub mod routes;
mod service;
