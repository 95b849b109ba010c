//! Counts within fixed windows of time: on Redis when that answers, else in this process.

use std::convert::Infallible;
use std::hash::{BuildHasher, RandomState};
use std::sync::atomic::{AtomicI64, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use chrono::{DateTime, Utc};
use deadpool_redis::redis::cmd;
use parking_lot::Mutex;

use super::SIGN_INS;
use crate::platform::cache::{Cache, Room};
use crate::platform::redis::Redis;
use crate::platform::registry::Lasting;

const KEYS_KEPT: usize = 50_000;
const ADD: &str = "local count = redis.call('INCRBY', KEYS[1], ARGV[1]) redis.call('EXPIRE', KEYS[1], ARGV[2]) return count";

type Count = Arc<AtomicI64>;

/// A name is kept as its hash, which is short whatever was typed.
static HASHER: LazyLock<RandomState> = LazyLock::new(RandomState::new);
static REQUESTS: LazyLock<Room<u64, Count>> = LazyLock::new(|| Room::counted(KEYS_KEPT));
/// Each site has room of its own for these, so that no traffic can push a lock-out away.
static ATTEMPTS: LazyLock<Lasting<Mutex<Attempts>>> =
    LazyLock::new(|| Lasting::new(Duration::from_secs(SIGN_INS.seconds.unsigned_abs())));

/// The counts of the latest window, and its number.
#[derive(Default)]
struct Attempts(Option<(quick_cache::sync::Cache<u64, Count>, i64)>);

impl Attempts {
    fn count(&mut self, key: u64, window: i64) -> Result<Count, Infallible> {
        self.0.take_if(|(_, latest)| *latest < window);
        let new = || (quick_cache::sync::Cache::new(KEYS_KEPT), window);
        self.0.get_or_insert_with(new).0.get_or_insert_with(&key, || Ok(Count::default()))
    }
}

#[derive(Clone, Copy, PartialEq)]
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
    requests: Cache<u64, Count>,
    attempts: Arc<Mutex<Attempts>>,
}

impl Counters {
    pub fn new(redis: Option<Arc<Redis>>, tenant: &str) -> Self {
        Self { redis, requests: Cache::of_tenant(&REQUESTS, tenant), attempts: ATTEMPTS.of(tenant) }
    }

    /// Gives the count after adding.
    pub async fn add(&self, name: &str, window: Window, now: DateTime<Utc>, amount: i64) -> i64 {
        let number = now.timestamp() / window.seconds;
        if let Some(redis) = &self.redis
            && let Some(count) = redis
                .ask(
                    cmd("EVAL")
                        .arg(ADD)
                        .arg(1)
                        .arg(redis.own_key(&format!("{name}:{number}")))
                        .arg(amount)
                        .arg(window.seconds),
                )
                .await
        {
            return count;
        }
        let key = HASHER.hash_one((name, number));
        let Ok(count) = match window == SIGN_INS {
            true => self.attempts.lock().count(key, number),
            false => self.requests.get_or_compute(key, || Ok(Count::default())),
        };
        count.fetch_add(amount, Ordering::Relaxed) + amount
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[actix_web::test]
    async fn no_traffic_pushes_a_lock_out_away() {
        let (ours, theirs) = (Counters::new(None, "ours"), Counters::new(None, "theirs"));
        let now = DateTime::default();
        ours.add("admin", SIGN_INS, now, 10).await;
        for name in (0..2 * KEYS_KEPT).map(|number| number.to_string()) {
            theirs.add(&name, SIGN_INS, now, 1).await;
            ours.add(&name, super::super::REQUESTS, now, 1).await;
        }
        assert_eq!(ours.add("admin", SIGN_INS, now, 1).await, 11);
        assert_eq!(theirs.add("admin", SIGN_INS, now, 1).await, 1);
    }
}
