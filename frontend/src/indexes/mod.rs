//! The index tree: its editor, and what readers see of it.

mod deleted_items;
mod editor;
mod page;
mod reader_tree;
mod tree_settings;
mod visibility;

pub use deleted_items::DeletedItemsPage;
pub use editor::{PersonalTreePage, TreeEditorPage};
pub use page::IndexPage;
pub use reader_tree::{LinkedIndexes, ReaderTree};
pub use tree_settings::TreeSettingsPage;
pub use visibility::ItemVisibilityPage;
