//! Where the bytes of files are kept.

mod blobs;
mod multipart;
mod recent;
mod store;

pub use blobs::{Blob, Blobs};
pub use store::Store;
