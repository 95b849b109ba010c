//! Redis, which holds only what can be lost: while it does not answer, callers go on without it.

use std::time::Duration;

use anyhow::anyhow;
use deadpool_redis::redis::Cmd;
use deadpool_redis::{Config, Pool, Runtime};
use tokio::time::timeout;

use crate::platform::circuit_breaker::CircuitBreaker;

const PATIENCE: Duration = Duration::from_secs(1);

pub struct Redis {
    pool: Pool,
    breaker: CircuitBreaker,
}

impl Redis {
    /// Connects only when it is first used.
    pub fn open(url: &str) -> anyhow::Result<Self> {
        let pool = Config::from_url(url).create_pool(Some(Runtime::Tokio1));
        let pool = pool.map_err(|_| anyhow!("the setting `redis_url` (BUNKO_REDIS_URL) is wrong: write it like redis://cache.example.ac.jp"))?;
        Ok(Self { pool, breaker: CircuitBreaker::default() })
    }

    /// None for nil, and for no answer.
    pub async fn ask(&self, command: &Cmd) -> Option<i64> {
        let asking = async { anyhow::Ok(command.query_async(&mut self.pool.get().await?).await?) };
        let patiently = async { timeout(PATIENCE, asking).await? };
        self.breaker.attempt(patiently, |_| true).await?.unwrap_or_else(|error| {
            tracing::warn!("Redis does not answer, so work goes on without it: {error}");
            None
        })
    }
}
