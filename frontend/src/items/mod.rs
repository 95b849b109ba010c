//! Items as readers see them.

mod list;
mod metadata;
mod page;

pub use list::ItemList;
pub use metadata::Metadata;
pub use page::ItemPage;
