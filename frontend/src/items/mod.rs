//! Items as readers see them.

mod cite;
mod creators;
mod files;
mod list;
mod manage;
mod metadata;
mod page;
mod settings;
mod tombstone;
mod versions;

pub use list::{ItemList, ItemRow};
pub use metadata::Metadata;
pub use page::ItemPage;
pub use settings::DisplayScreen;
