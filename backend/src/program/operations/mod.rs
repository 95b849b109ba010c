//! Checking a repository, by command and every week, and the dashboard that tells how it is doing.

mod invariants;
pub mod last_runs;
pub(super) mod named_files;
pub mod routes;
pub mod schedule;
pub mod verify;
