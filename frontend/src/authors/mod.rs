//! The author database: its screens, the public page of an author, and the picker.

mod edit;
mod merge;
mod name_matches;
mod page;
mod picker;
mod schemes;
mod screen;
mod table;

pub use page::AuthorPage;
pub use picker::{AuthorPicker, name_of};
pub use screen::AuthorsScreen;
