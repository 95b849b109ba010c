//! The institution's papers that are not yet here: gathering them, and asking for their manuscripts.

mod entities;
pub mod gathering;
mod listing;
mod manuscript;
pub mod pasting;
pub mod requests;
pub mod routes;
pub mod store;
mod waiting;
