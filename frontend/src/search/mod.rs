//! Searching. All of its state is in the address.

mod advanced;
mod completions;
mod download;
mod facets;
mod page;
mod search_box;
mod within;

pub use page::{SearchPage, hit_list};
pub use search_box::SearchBox;
