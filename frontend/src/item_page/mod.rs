//! An item's page, and the settings of how it looks.

mod cite;
mod creators;
mod editing;
mod files;
mod hidden_fields;
mod manage;
mod notes;
mod notices;
mod page;
mod previews;
mod related;
mod settings;
mod tombstone;
mod unfinished;
mod versions;

pub use editing::provide_editing;
pub use page::ItemPage;
pub use settings::DisplayScreen;
