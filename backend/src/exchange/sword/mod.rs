//! SWORD 3.0 at WEKO's paths: creating, replacing and deleting items by packages, and their status.
//! The importer reads the packages.

mod documents;
mod errors;
mod object;
mod receiving;
pub(crate) mod repeats;
pub mod routes;
mod service;

/// What the standard's own terms begin with.
const SWORD: &str = "http://purl.org/net/sword/3.0";
const SERVICE_PATH: &str = "/sword/service-document";
