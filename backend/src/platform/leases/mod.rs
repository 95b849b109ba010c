//! The edit lease: who is typing in an item's form. It only spares people wasted work. What keeps
//! edits safe is the revision check, so when Redis does not answer, the lease counts as taken.

mod redis;

use std::collections::HashMap;
use std::sync::{Arc, LazyLock};

use bunko_shared::{ItemId, UserId};
use chrono::{DateTime, TimeDelta, Utc};
use parking_lot::Mutex;

use self::redis::RedisLeases;
use crate::platform::clock::Clock;
use crate::platform::redis::Redis;
use crate::platform::registry::Lasting;

/// How long a lease lasts after the last save.
pub const LIFETIME: TimeDelta = TimeDelta::minutes(5);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lease {
    Taken,
    Renewed,
    HeldBy(UserId),
}

type Held = Mutex<HashMap<ItemId, (UserId, DateTime<Utc>)>>;

static HELD: LazyLock<Lasting<Held>> =
    LazyLock::new(|| Lasting::new(LIFETIME.to_std().unwrap_or_default()));

pub enum Leases {
    InProcess(Arc<Held>, Clock),
    Redis(RedisLeases),
}

impl Leases {
    pub fn new(redis: Option<Arc<Redis>>, tenant: &str, clock: Clock) -> Self {
        redis.map_or_else(
            || Self::InProcess(HELD.of(tenant), clock),
            |redis| Self::Redis(RedisLeases(redis)),
        )
    }

    pub async fn take(&self, item: ItemId, user: UserId) -> Lease {
        let earlier = match self {
            Self::InProcess(held, clock) => {
                let (mut held, now) = (held.lock(), clock.now());
                held.retain(|_, (_, end)| *end > now);
                let earlier = held.get(&item).map(|(holder, _)| *holder);
                if earlier.is_none_or(|holder| holder == user) {
                    held.insert(item, (user, now + LIFETIME));
                }
                earlier
            }
            Self::Redis(redis) => redis.take(item, user).await,
        };
        match earlier {
            None => Lease::Taken,
            Some(holder) if holder == user => Lease::Renewed,
            Some(holder) => Lease::HeldBy(holder),
        }
    }

    pub async fn holder(&self, item: ItemId) -> Option<UserId> {
        match self {
            Self::InProcess(held, clock) => held
                .lock()
                .get(&item)
                .filter(|(_, end)| *end > clock.now())
                .map(|(holder, _)| *holder),
            Self::Redis(redis) => redis.holder(item).await,
        }
    }

    pub async fn release(&self, item: ItemId) {
        match self {
            Self::InProcess(held, _) => drop(held.lock().remove(&item)),
            Self::Redis(redis) => redis.release(item).await,
        }
    }
}
