//! Backups, by command and every day, and restoring one: the copy that it makes, and the record by
//! which it closes again what the original closed since.

pub mod backup;
pub mod closures;
pub mod copy;
pub mod kept_backups;
mod partial_backup;
