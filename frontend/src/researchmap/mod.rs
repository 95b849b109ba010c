//! researchmap: its settings, and the status of what is sent to it.

mod overview;
mod panel;
mod settings;
mod status;

pub use overview::SendingsScreen;
pub use panel::ResearchmapPanel;
pub use settings::ResearchmapScreen;
