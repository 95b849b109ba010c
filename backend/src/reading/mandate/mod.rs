//! A researcher's own works, and the library's open-access report. Both choose and count in search's
//! item table, and load only the items that they show.

mod funders;
mod my_works;
mod report;
pub mod routes;
mod standing;
mod workbooks;
mod works;
