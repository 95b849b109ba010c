//! Views and downloads: on the item page, as a ranking, and as reports for staff.

mod panel;
mod ranking;
mod report;

pub use panel::UsagePanel;
pub use ranking::RankingPage;
pub use report::ReportScreen;
