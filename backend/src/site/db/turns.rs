//! Long work as a run of short transactions, so that other writers get their turn between them.

use std::time::{Duration, Instant};

use super::{Db, WriteTx};
use crate::platform::error::Result;

const TURN: Duration = Duration::from_millis(100);

/// Dropping it without [`finish`](Self::finish) undoes the last turn alone.
pub struct Turns<'db> {
    db: &'db Db,
    current: Option<(WriteTx<'db>, Instant)>,
}

impl Db {
    pub fn in_turns(&self) -> Turns<'_> {
        Turns { db: self, current: None }
    }
}

impl<'db> Turns<'db> {
    /// The transaction for the next step. The one before is committed if it has had its time.
    pub async fn tx(&mut self) -> Result<&WriteTx<'db>> {
        if let Some((tx, _)) = self.current.take_if(|(_, began)| began.elapsed() > TURN) {
            tx.commit().await?;
        }
        let current = match self.current.take() {
            Some(current) => current,
            None => (self.db.write().await?, Instant::now()),
        };
        Ok(&self.current.insert(current).0)
    }

    pub async fn finish(self) -> Result<()> {
        match self.current {
            Some((tx, _)) => tx.commit().await,
            None => Ok(()),
        }
    }
}
