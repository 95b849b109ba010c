//! Activities: starting one, the lists of them, and a page for each step.

mod activity;
mod approval;
mod changes;
mod conversation;
mod correction;
mod decisions;
mod deletions;
mod edit_button;
mod flows;
mod grant;
mod links;
mod list;
mod quick;
mod registration;
mod review;
mod start;
mod unsent;
mod workflows;

pub use activity::ActivityPage;
pub use deletions::WaitingDeletions;
pub use edit_button::EditButton;
pub use flows::flows_screen;
pub use links::link_list;
pub use list::ActivitiesPage;
pub use quick::{QuickStartPage, deposit_settings_screen};
pub use start::StartPage;
pub use workflows::workflows_screen;
