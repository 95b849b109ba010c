//! Counts within fixed windows of time: on Redis when that answers, else in this process.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

use chrono::{DateTime, Utc};
use deadpool_redis::redis::cmd;
use quick_cache::sync::Cache;

use crate::platform::redis::Redis;

const KEYS_KEPT: usize = 50_000;
const ADD: &str = "local count = redis.call('INCRBY', KEYS[1], ARGV[1]) redis.call('EXPIRE', KEYS[1], ARGV[2]) return count";

#[derive(Clone, Copy)]
pub struct Window {
    pub seconds: i64,
}

impl Window {
    /// Until counting starts again.
    pub fn seconds_left(self, now: DateTime<Utc>) -> i64 {
        self.seconds - now.timestamp() % self.seconds
    }
}

pub struct Counters {
    redis: Option<Arc<Redis>>,
    local: Cache<String, Arc<AtomicI64>>,
}

impl Counters {
    pub fn new(redis: Option<Arc<Redis>>) -> Self {
        Self { redis, local: Cache::new(KEYS_KEPT) }
    }

    /// Gives the count after adding.
    pub async fn add(&self, name: &str, window: Window, now: DateTime<Utc>, amount: i64) -> i64 {
        let key = format!("{name}:{}", now.timestamp() / window.seconds);
        if let Some(redis) = &self.redis
            && let Some(count) = redis
                .ask(
                    cmd("EVAL")
                        .arg(ADD)
                        .arg(1)
                        .arg(redis.own_key(&key))
                        .arg(amount)
                        .arg(window.seconds),
                )
                .await
        {
            return count;
        }
        let Ok(count) = self
            .local
            .get_or_insert_with(&key, || Ok::<_, std::convert::Infallible>(Arc::default()));
        count.fetch_add(amount, Ordering::Relaxed) + amount
    }
}
