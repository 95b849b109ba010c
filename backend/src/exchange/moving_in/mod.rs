//! Moving a live site in, given its address.

pub mod folder;
pub mod pull;
