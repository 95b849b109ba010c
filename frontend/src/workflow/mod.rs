//! Activities: starting one, the lists of them, and a page for each step.

mod activity;
mod approval;
mod decisions;
mod grant;
mod list;
mod registration;
mod review;
mod start;

pub use activity::ActivityPage;
pub use list::ActivitiesPage;
pub use start::StartPage;
