//! A whole site for each test.

mod app;
mod client;
pub mod command;
pub mod conformance;
pub mod fixtures;

pub use app::TestApp;
pub use client::Client;
