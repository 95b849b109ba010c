//! Keeps each linked author's researchmap in step with the repository's public items.

mod achievement;
mod bulk;
pub mod client;
mod comparison;
mod deliveries;
mod entities;
pub mod job;
mod ledger;
pub mod mapping;
mod plan;
pub mod queue;
mod reasons;
mod recovery;
mod report;
mod results;
mod retraction;
pub mod routes;
mod settings;
pub mod sweeps;
mod twins;

pub use ledger::items_sent_as;
pub use report::count_failed;
pub use settings::{lacks_key, without_key};
