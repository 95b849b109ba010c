//! RO-Crate, in WEKO's dialect and as plain schema.org. A crate is read as JSON, so no context or
//! other address that it names is ever fetched.

mod dialect;
mod graph;
mod parts;
mod reading;
pub mod routes;
mod schema_org;
mod writing;

pub use parts::Part;
pub use reading::{Described, Target, read, take_registration};

pub const METADATA_FILE: &str = "ro-crate-metadata.json";
/// That, and its name in version 1.0.
pub const METADATA_FILES: [&str; 2] = [METADATA_FILE, "ro-crate-metadata.jsonld"];
