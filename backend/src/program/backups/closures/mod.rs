//! A backup knows nothing of what was closed after it. So a site keeps a small record of that
//! beside its backups, and a restore closes the same things again.

mod access;
mod applying;
mod noting;
mod places;
mod record;

pub(in crate::program) use applying::Original;
pub use applying::{Applied, apply, known_until};
pub use noting::{keep, note};
pub(super) use places::{add_ancestor, find};
pub(super) use record::compact;
