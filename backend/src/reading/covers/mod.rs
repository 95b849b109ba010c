//! Cover pages. A cover is an incremental update of the PDF: a few kilobytes that are sent after
//! the stored bytes, which stay as they are.

mod entities;
mod font;
mod layout;
mod pdf;
pub mod routes;
mod service;

pub use font::JAPANESE_FONT;
pub use service::{Covers, appendix, note_covered};
