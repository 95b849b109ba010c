//! The API's lists and counts of items, for the whole site and by index.

mod contents;
mod counts;
pub mod routes;

pub use counts::ItemCounts;
