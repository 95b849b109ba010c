//! Stored previews. A preview is worked out without the write lock and stored as a plan, tied to
//! its user, its inputs and the revisions that it read. A plan is applied at most once, and either
//! does just what it says or is refused with what has changed since.

mod aside;
mod entities;
mod moved;
mod store;

pub use aside::{aside, aside_for_long};
pub use moved::{ItemRevisions, OUTDATED, outdated, unless_moved};
pub use store::{Plan, claim, load, store};
