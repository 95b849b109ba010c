//! The backups that a serving site takes, tries and prunes by itself.

mod download;
mod prune;
mod recover;
mod room;
mod routes;
mod run;
mod shelf;
mod state;
mod take;
mod transfer;
mod trial;
mod witness;

pub(super) use recover::Found;
pub use routes::configure;
pub(super) use run::cause;
pub use run::{keep, run_if_due};
pub(super) use shelf::{all_sites, may_be_shared, own_store, place};
pub(super) use state::forget;
pub use witness::look_for;
