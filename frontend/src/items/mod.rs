//! An item's row and metadata, wherever they are shown.

mod differences;
mod hit;
mod list;
mod marked;
mod metadata;

pub use differences::differences;
pub use hit::{first_page, hit};
pub use list::{Badges, ItemList, ItemRow};
pub use marked::marked_fields;
pub use metadata::{Metadata, details, linked};
