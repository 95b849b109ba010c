//! Keeping a repository safe: backups, checks, and the dashboard that reports on them.

pub mod backup;
pub mod closures;
pub mod copy;
mod invariants;
pub mod kept_backups;
pub mod last_runs;
mod log_routes;
mod named_files;
mod partial_backup;
pub mod routes;
pub mod schedule;
mod static_lists;
pub mod static_site;
pub mod verify;
