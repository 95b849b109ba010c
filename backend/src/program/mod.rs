//! The `bunko` program: its commands, the server and the host of many sites, a new site's first start, the demo, backup and
//! verify. It uses every other wing.

pub mod address;
pub mod backups;
pub mod cli;
pub mod demo;
pub mod first_start;
pub mod host;
pub mod operations;
pub mod relocation;
pub mod server;
pub mod static_export;
