//! The table of items with its views, and the holdings report.

mod choices;
mod holdings;
mod table;
mod ticks;
mod views;

pub use holdings::{HoldingsScreen, monthly_charts};
pub use table::ItemsScreen;

/// The table's address, with a view's query string.
pub fn address(query: &str) -> String {
    format!("/admin/items?{query}")
}
