//! Flows, workflows, and the activities that carry a deposit from draft to publication.

mod activity;
mod administration;
mod administration_routes;
mod again;
mod changes;
mod choice;
pub mod definitions;
mod editing;
pub mod entities;
pub mod hand_over;
pub mod links;
mod listing;
mod meanwhile;
mod notices;
pub mod quick;
mod reading;
pub mod renumbering;
mod review;
pub mod routes;
pub mod service;
mod start;
mod steps;
pub mod store;

pub use activity::{Activity, Submission, submitted_to};
pub use administration::save_workflow;
pub use choice::add_approvals_of;
pub use start::{renumber_drafts, require_id_unclaimed, require_not_being_edited, start};
