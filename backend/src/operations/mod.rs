//! Keeping a repository safe: backups, checks, and the dashboard that reports on them.

mod audit_routes;
pub mod backup;
mod history;
mod named_files;
pub mod routes;
pub mod schedule;
mod static_lists;
pub mod static_site;
pub mod verify;
