//! The index tree.

pub mod changing;
mod consequences;
pub mod contents;
mod copying;
mod deletion;
pub mod entities;
pub mod journals;
mod operation;
pub mod personal;
mod preview;
pub mod reading;
mod reading_routes;
pub mod renumbering;
pub mod routes;
pub mod service;
mod settings_routes;
pub mod sorting;
pub mod state;
pub mod store;
pub mod thumbnails;
pub mod undoing;
mod visibility_routes;
