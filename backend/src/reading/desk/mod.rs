//! The librarian's desk: one table of items, each user's views of it, and the holdings report.
//! Filtering and counting read search's item table, so only the rows that are shown are loaded.

mod entities;
mod holdings;
mod period_end;
mod query;
pub mod routes;
mod rows;
mod table;
mod verdicts;
pub(crate) mod views;
mod workbooks;

pub use verdicts::{Verdicts, finish, keep_checking};
pub use workbooks::write_table;
