//! How the repository is doing, and what it calls itself.

mod actions;
mod address;
mod audit_log;
mod copy;
mod dashboard;
mod profile;
mod setup;

pub use audit_log::AuditLog;
pub use dashboard::Dashboard;
pub use profile::ProfileForm;
pub use setup::setup_screen;
