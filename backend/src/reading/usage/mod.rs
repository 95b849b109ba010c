//! Views and downloads: counted in memory, saved by day, and summed for charts and reports.

mod digests;
mod entities;
mod meter;
mod reading;
mod report;
pub mod routes;
mod store;
mod workbook;

pub use digests::catch_up as digest;
pub use meter::{Meter, count_download, count_view, keep_saving, save};
pub use store::add_opening_totals;
