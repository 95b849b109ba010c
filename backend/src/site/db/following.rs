//! Background work that keeps something in step with the database.

use std::fmt::Display;
use std::time::Duration;

use tokio::time::{sleep, timeout};

use super::Db;

/// Lets a burst of commits share one round of work.
const BREATH: Duration = Duration::from_millis(200);

impl Db {
    /// Runs `work` after this process's commits, and every `poll` for those of others. Of a run of
    /// failures only the first is logged, after the words of `trouble`.
    pub async fn follow<E: Display>(
        &self,
        poll: Duration,
        trouble: &str,
        mut work: impl AsyncFnMut() -> Result<(), E>,
    ) {
        let (mut commits, mut was_failing) = (self.commits(), false);
        loop {
            let failure = work().await.err();
            if let Some(error) = failure.as_ref().filter(|_| !was_failing) {
                tracing::warn!("{trouble}: {error}");
            }
            was_failing = failure.is_some();
            let _ = timeout(poll, commits.changed()).await;
            sleep(BREATH).await;
        }
    }
}
