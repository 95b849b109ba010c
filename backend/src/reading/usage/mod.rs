//! Views and downloads: counted in memory, saved by day, and summed for charts and reports.

mod digests;
mod entities;
mod groups;
pub mod mail;
mod meter;
mod period;
mod reading;
mod report;
mod robots;
pub mod routes;
mod store;
pub mod workbook;

pub use digests::{between, catch_up as digest};
pub use meter::{Meter, count_download, count_view, keep_saving, save, save_or_keep};
pub use period::{BACKWARDS, Period, months};
pub use reading::{UsageMeasure, by_views, ranking};
pub use store::{Tally, add as add_counts, add_opening_totals, follow_renumbering, totals};
