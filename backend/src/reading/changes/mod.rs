//! The feed of changes: the difference between what a follower could see at two moments.
//!
//! A cursor names a moment, with the follower's rights at the time. The change log gives the tree
//! and each item's filing as they then were, and the one visibility rule judges both moments and
//! the time between them. So nothing is kept for a follower, and a write does nothing for the feed.

mod candidates;
mod former_rights;
mod meantime;
mod moment;
mod paging;
mod pass;
pub mod routes;

pub use moment::Moment;
pub use paging::{Cursor, Effort, next_page};
pub use pass::Difference;
