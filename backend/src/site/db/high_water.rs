//! Notices a database that was put back to an earlier state under a running process. What the
//! process holds in memory follows rising revisions, so it would miss every later change.

use std::sync::atomic::{AtomicI64, Ordering};

use actix_web::http::StatusCode;
use anyhow::anyhow;
use bunko_shared::Message;

use super::Revisions;
use crate::platform::error::{Error, Result};

const WENT_BACK: Message = Message::new(
    "database_went_back",
    "データベースが以前の状態に戻されました。Bunko を再起動してください",
    "The database has gone back to an earlier state. Restart Bunko",
);

/// The highest revision that this process knows to be committed.
#[derive(Default)]
pub struct HighWater(AtomicI64);

impl HighWater {
    pub fn raise(&self, revision: i64) {
        if self.0.load(Ordering::Acquire) < revision {
            self.0.fetch_max(revision, Ordering::AcqRel);
        }
    }

    pub fn has_gone_back(&self) -> bool {
        self.0.load(Ordering::Acquire) == i64::MAX
    }

    /// `pending` is how far `query` itself raises the revision. A database that has gone back in time
    /// is refused until this process is restarted.
    pub async fn check(
        &self,
        pending: i64,
        query: impl Future<Output = Result<Revisions>>,
    ) -> Result<Revisions> {
        let known = self.0.load(Ordering::Acquire);
        let revisions = query.await?;
        if revisions.revision - pending < known {
            self.raise(i64::MAX);
            let source = anyhow!("the database has gone back to an earlier state; restart Bunko");
            return Err(Error::failure(StatusCode::SERVICE_UNAVAILABLE, WENT_BACK, source));
        }
        self.raise(revisions.revision - pending);
        Ok(revisions)
    }
}
