//! The text of PDFs, read by a job in a child process so that a bad file cannot hurt the server.

pub mod entities;
pub mod extractor;
mod job;
pub mod passages;
mod process;
pub mod store;

pub use job::{HANDLER, finish_waiting, request};
