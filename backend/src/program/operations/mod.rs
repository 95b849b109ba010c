//! Keeping a repository safe: backups, checks, and the dashboard that reports on them.

pub mod backup;
pub mod closures;
pub mod copy;
mod invariants;
pub mod kept_backups;
pub mod last_runs;
mod named_files;
mod partial_backup;
pub mod routes;
pub mod schedule;
pub mod verify;
