//! Moving a live site in, given its address: `pull` copies it into a `folder`, the importer takes
//! that, and `proof` asks this site for every old address.

pub mod campus_files;
mod checklist;
mod entities;
pub mod folder;
pub mod job;
pub mod proof;
pub mod pull;
mod receipt;
pub mod routes;
mod service;
mod stages;
mod store;
mod token;
pub mod trials;

pub use stages::by_command;
