//! The deposit form, generated from the item type. All of it edits one `Deposit` signal.

mod author_link;
mod autosave;
mod doi_panel;
mod file_access;
mod files;
mod filing;
mod hints;
mod metadata;
mod namesakes;
mod place;
pub mod transfer;
mod typed;
mod values;

pub use autosave::Autosave;
pub use doi_panel::{DoiPanel, draft_record};
pub use files::FilesField;
pub use filing::{FilingFields, index_names, index_options};
pub use metadata::MetadataForm;
