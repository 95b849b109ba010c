//! The first stage: finds what the given files, folders and packages hold.

pub mod bag;
pub mod crates;
pub mod members;
pub mod package;
pub mod pulled;
pub mod source;
pub mod survey;
