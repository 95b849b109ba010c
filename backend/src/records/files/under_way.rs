//! State that is shared by the uploads which this process is receiving.

use bunko_shared::UserId;
use parking_lot::Mutex;

use crate::platform::registry::WhileHeld;

#[derive(Default)]
pub struct UnderWay {
    /// How much of their quota each uploader has used, once that is read.
    pub used: WhileHeld<UserId, Mutex<Option<u64>>>,
    /// A lock for each of a user's files, held while its parts are joined.
    pub joining: WhileHeld<(UserId, String), tokio::sync::Mutex<()>>,
}
