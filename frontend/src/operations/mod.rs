//! The dashboard, the audit log, first-run setup and the site's profile.

mod actions;
mod audit_log;
mod copy;
mod dashboard;
mod description;
mod profile;
mod setup;

pub use audit_log::AuditLog;
pub use dashboard::Dashboard;
pub use profile::ProfileForm;
pub use setup::setup_screen;
