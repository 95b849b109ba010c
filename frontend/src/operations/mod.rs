//! The dashboard, first-run setup and the site's profile.

mod attention;
pub mod backups;
mod copy;
mod dashboard;
mod description;
mod profile;
mod setup;

pub use copy::CopyNotice;
pub use dashboard::Dashboard;
pub use profile::ProfileForm;
pub use setup::setup_screen;
