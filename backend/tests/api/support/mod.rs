//! A whole site for each test.

pub mod activities;
mod app;
mod client;
pub mod command;
pub mod compatibility;
pub mod conformance;
pub mod fixtures;
pub mod handle_server;
pub mod imports;
pub mod old_site;
pub mod postgres;
mod researchmap_rules;
pub mod researchmap_stand_in;
pub mod searching;

pub use app::TestApp;
pub use client::{Answer, Client};

pub async fn until(mut holds: impl AsyncFnMut() -> bool) {
    let wait = async {
        while !holds().await {
            tokio::time::sleep(std::time::Duration::from_millis(100)).await;
        }
    };
    tokio::time::timeout(std::time::Duration::from_secs(180), wait).await.unwrap();
}
