//! The IRDB check in the form and over the repository, and an item's delivery.

mod delivery;
mod findings;
mod panel;
mod report;

pub use delivery::{DeliveryPanel, ReharvestButton};
pub use findings::findings_of_item;
pub use panel::IrdbPanel;
pub use report::{ReportScreen, recent_findings};
