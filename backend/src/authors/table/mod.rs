//! WEKO's author table, in and out.

mod columns;
mod export;
mod import;

pub use columns::is_author_header;
pub use export::export;
pub use import::import;
