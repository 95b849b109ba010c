//! An item's row and metadata, wherever they are shown.

mod differences;
mod list;
mod metadata;

pub use differences::differences;
pub use list::{Badges, ItemList, ItemRow};
pub use metadata::{Metadata, linked};
