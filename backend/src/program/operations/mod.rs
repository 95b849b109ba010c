//! Keeping a repository safe: backups, checks, and the dashboard that reports on them.

mod audit_routes;
pub mod backup;
pub mod copy;
mod history;
mod invariants;
mod named_files;
mod partial_backup;
pub mod routes;
pub mod schedule;
mod static_lists;
pub mod static_site;
pub mod verify;
