//! Who may see and do what. Pages, files, lists, search, feeds and OAI-PMH all ask this module.

mod actor;
mod explanation;
mod visibility;

pub use actor::Actor;
pub use visibility::{Closed, Filing, Viewer, Visible, WithFiles};
