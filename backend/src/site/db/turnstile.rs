//! SQLite makes a writer poll for the lock, so a process that writes without pause, such as
//! `bunko import`, would starve the server. A writer therefore stands in the turnstile while it
//! waits for the lock, and the busy one cannot begin again until it has got through.

use std::fs::{File, TryLockError};
use std::time::{Duration, Instant};

use crate::platform::config::Config;

/// Made when a site on SQLite is opened, after its database.
pub const WRITE_LOCK: &str = "write.lock";
const POLL: Duration = Duration::from_millis(2);
/// How long to wait for the lock file. It only orders the writers, so a process that is suspended
/// while it holds the file can safely be passed.
const PATIENCE: Duration = Duration::from_secs(1);

/// PostgreSQL queues its writers itself, and needs none.
pub struct Turnstile(Option<File>);

pub struct Standing<'a>(&'a File);

impl Turnstile {
    pub fn open(config: &Config) -> Self {
        let is_sqlite = config.database_url.is_none();
        Self(is_sqlite.then(|| File::create(config.data.join(WRITE_LOCK)).ok()).flatten())
    }

    pub async fn enter(&self) -> Option<Standing<'_>> {
        let (file, began) = (self.0.as_ref()?, Instant::now());
        loop {
            match file.try_lock() {
                Ok(()) => return Some(Standing(file)),
                Err(TryLockError::WouldBlock) if began.elapsed() < PATIENCE => {}
                Err(_) => return None,
            }
            tokio::time::sleep(POLL).await;
        }
    }
}

impl Drop for Standing<'_> {
    fn drop(&mut self) {
        let _ = self.0.unlock();
    }
}
