//! A backup knows nothing of what was closed after it. So a site keeps a small record of that
//! beside its backups, and a restore closes the same things again.

mod applying;
mod noting;
mod record;

pub use applying::{Applied, apply};
pub(super) use applying::{Original, find};
pub use noting::{keep, note};
pub(super) use record::compact;
