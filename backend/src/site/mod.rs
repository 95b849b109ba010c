//! The repository as a whole: its settings, and the snapshot of all that rarely changes.

mod entities;
pub mod logo;
pub mod routes;
pub mod settings;
mod setup;
mod snapshot;

pub use setup::{ADMIN, set_up};
pub use snapshot::{Community, Site};
