//! Flows, workflows, and the activities that carry a deposit from draft to publication.

mod activity;
pub mod definitions;
mod entities;
mod merge;
mod reading;
pub mod routes;
pub mod service;
