//! Who may see and do what. Pages, files, lists, search, feeds and OAI-PMH all ask this module.

mod actor;
mod explanation;
mod grants;
mod likeness;
mod refusal;
mod visibility;

pub use actor::Actor;
pub use grants::{Grants, LinkGrant};
pub use likeness::opens_to_some;
pub use visibility::{Closed, Filing, Viewer, Visible, WithFiles};
