//! A whole site for each test.

pub mod activities;
mod app;
mod client;
pub mod command;
pub mod conformance;
pub mod fixtures;
pub mod handle_server;
pub mod imports;
mod researchmap_rules;
pub mod researchmap_stand_in;
pub mod searching;

pub use app::TestApp;
pub use client::Client;
