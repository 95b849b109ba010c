//! Redis, which holds only what can be lost: while it does not answer, callers go on without it.

use std::time::{Duration, Instant};

use anyhow::anyhow;
use deadpool_redis::redis::Cmd;
use deadpool_redis::{Config, Pool, Runtime};
use parking_lot::Mutex;
use tokio::time::timeout;

const PATIENCE: Duration = Duration::from_secs(2);
/// After a failure, so that not every request waits for a server that is down.
const REST: Duration = Duration::from_secs(5);

pub struct Redis {
    pool: Pool,
    failed_at: Mutex<Option<Instant>>,
}

impl Redis {
    /// Connects only when it is first used.
    pub fn open(url: &str) -> anyhow::Result<Self> {
        let pool = Config::from_url(url).create_pool(Some(Runtime::Tokio1));
        let pool = pool.map_err(|_| anyhow!("the setting `redis_url` (BUNKO_REDIS_URL) is wrong: write it like redis://cache.example.ac.jp"))?;
        Ok(Self { pool, failed_at: Mutex::default() })
    }

    /// None for nil, and for no answer.
    pub async fn ask(&self, command: &Cmd) -> Option<i64> {
        if self.failed_at.lock().is_some_and(|failed_at| failed_at.elapsed() < REST) {
            return None;
        }
        let asking = async { anyhow::Ok(command.query_async(&mut self.pool.get().await?).await?) };
        timeout(PATIENCE, asking)
            .await
            .unwrap_or_else(|elapsed| Err(elapsed.into()))
            .unwrap_or_else(|error| {
                tracing::warn!("Redis does not answer, so work goes on without it: {error}");
                *self.failed_at.lock() = Some(Instant::now());
                None
            })
    }
}
