//! The API's lists and counts of items, for the whole site, by index and by author.

mod contents;
mod counts;
mod name_matches;
pub mod routes;
pub mod top_page;

pub use counts::ItemCounts;
pub use top_page::TopPages;
