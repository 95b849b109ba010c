//! Redis, which holds only what can be lost: while it does not answer, callers go on without it.

use std::path::PathBuf;
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use anyhow::anyhow;
use deadpool_redis::redis::Cmd;
use deadpool_redis::{Pool, Runtime};
use tokio::time::timeout;

use crate::platform::circuit_breaker::CircuitBreaker;
use crate::platform::config::Config;
use crate::platform::registry::WhileHeld;

const PATIENCE: Duration = Duration::from_secs(1);

static POOLS: LazyLock<WhileHeld<(PathBuf, String), Pool>> = LazyLock::new(WhileHeld::default);

pub struct Redis {
    pool: Arc<Pool>,
    breaker: CircuitBreaker,
    site: String,
}

impl Redis {
    /// Connects only when it is first used. `site` tells this site from others on the same Redis.
    pub fn open(url: &str, config: &Config, site: &str) -> anyhow::Result<Self> {
        let create = || deadpool_redis::Config::from_url(url).create_pool(Some(Runtime::Tokio1));
        let pool = POOLS.share_or_try(config.client_name(url.to_owned()), create);
        let pool = pool.map_err(|_| anyhow!("the setting `redis_url` (BUNKO_REDIS_URL) is wrong: write it like redis://cache.example.ac.jp"))?;
        Ok(Self { pool, breaker: CircuitBreaker::default(), site: site.to_owned() })
    }

    /// A key that no other site uses.
    pub fn own_key(&self, name: &str) -> String {
        format!("bunko:{}:{name}", self.site)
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
