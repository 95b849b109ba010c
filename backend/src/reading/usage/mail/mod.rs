//! The usage mail: each month or quarter, authors are told how their items were used.

mod entities;
mod letters;
pub mod readers;
pub mod routes;
pub mod sending;
mod stop_page;
