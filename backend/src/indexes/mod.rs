//! The index tree.

pub mod contents;
mod copying;
mod counts;
pub mod deletion;
mod entities;
mod journals;
mod personal;
mod preview;
pub mod reading;
mod reading_routes;
pub mod routes;
pub mod service;
pub mod store;
mod thumbnails;
mod upkeep_routes;

pub use counts::ItemCounts;
