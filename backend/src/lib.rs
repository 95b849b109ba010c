//! Bunko's server and commands. Each feature has a folder; `docs/architecture.md` is the map.

pub mod accounts;
pub mod app;
pub mod audit;
pub mod cli;
pub mod clock;
pub mod config;
pub mod db;
pub mod demo;
pub mod error;
pub mod files;
pub mod formats;
pub mod http;
pub mod import;
pub mod indexes;
pub mod item_types;
pub mod items;
pub mod jobs;
pub mod oai;
pub mod operations;
pub mod pages;
pub mod pids;
pub mod policy;
pub mod server;
pub mod site;
pub mod usage;
pub mod workflow;
