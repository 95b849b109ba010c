//! The administration of item types.

mod editor;
mod field;
mod list;

pub use list::ItemTypesScreen;

const SCREEN: &str = "/admin/item-types";
