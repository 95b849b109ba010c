//! The rows that ids come from. `WriteTx::next_id` takes the next one.

use super::Conn;
use crate::platform::error::Result;

impl Conn {
    /// The highest id given out so far, or 0.
    pub async fn last_id(&self, counter: &str) -> Result<i64> {
        let sql = "SELECT value FROM counters WHERE name = $1";
        Ok(self.column(sql, [counter.into()]).await?.pop().unwrap_or_default())
    }

    /// Makes the counter resume above an id that came from elsewhere.
    pub async fn raise_counter(&self, counter: &str, used: i64) -> Result<()> {
        let sql = "INSERT INTO counters (name, value) VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET value = $2 WHERE counters.value < $2";
        self.run(sql, [counter.into(), used.into()]).await.map(drop)
    }
}
