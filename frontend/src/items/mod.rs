//! An item's row and metadata, wherever they are shown.

mod list;
mod metadata;

pub use list::{Badges, ItemList, ItemRow};
pub use metadata::{Metadata, linked};
