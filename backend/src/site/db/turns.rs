//! Long work as a run of short transactions, so that other writers get their turn between them.

use std::time::{Duration, Instant};

use super::{Db, WriteTx};
use crate::platform::error::Result;
use crate::site::history::batches;

pub const TURN: Duration = Duration::from_millis(100);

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
    /// The transaction for the next step. The one before is committed if it has had its time, and
    /// hands on its batch.
    pub async fn tx(&mut self) -> Result<&WriteTx<'db>> {
        let mut batch = None;
        if let Some((tx, _)) = self.current.take_if(|(_, began)| began.elapsed() > TURN) {
            batch = tx.batch();
            tx.commit().await?;
        }
        let current = match self.current.take() {
            Some(current) => current,
            None => (self.db.write().await?, Instant::now()),
        };
        if let Some(batch) = batch {
            batches::join(&current.0, batch).await?;
        }
        Ok(&self.current.insert(current).0)
    }

    pub async fn finish(self) -> Result<()> {
        match self.current {
            Some((tx, _)) => tx.commit().await,
            None => Ok(()),
        }
    }
}
