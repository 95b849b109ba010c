//! The administrators' screens for the site's own pages, news, menu, files and look.

mod appearance;
mod editor;
mod files;
mod markdown_field;
mod news;
mod pages;
mod pictures;
mod texts;

pub use appearance::appearance_screen;
pub use files::files_screen;
pub use markdown_field::markdown_preview;
pub use news::news_screen;
pub use pages::pages_screen;
pub use pictures::LogoField;
pub use texts::texts_screen;
