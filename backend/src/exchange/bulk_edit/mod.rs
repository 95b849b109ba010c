//! One change to many items. Each item meets the same rules as when it is changed alone.

mod change;
mod entities;
pub mod job;
pub mod routes;
mod service;
mod store;
mod whole;
mod workbook;

pub use service::edit;
