//! The text and the thumbnails of PDFs, made in a child process so that a bad file cannot hurt the
//! server.

mod child;
pub mod drawing;
pub mod entities;
pub mod extractor;
pub mod first_pages;
mod job;
pub mod passages;
mod process;
pub mod routes;
pub mod shortfalls;
pub mod store;
pub mod thumbnails;

pub use job::{HANDLER, OUTDATED_HANDLER, READING_KINDS, finish_waiting, request};
