//! Many items as one download: a WEKO package, a workbook, or JPCOAR XML.

pub mod bag;
pub mod routes;
pub mod selection;
mod tables;
mod writers;

pub use crate::site::http::XLSX;
