//! Leases that several servers share, under WEKO's key.

use std::sync::Arc;

use bunko_shared::{ItemId, UserId};
use deadpool_redis::redis::cmd;

use super::LIFETIME;
use crate::platform::redis::Redis;

/// Gives the earlier holder, and sets the lease unless that is someone else.
const TAKE: &str = "local holder = redis.call('GET', KEYS[1]) \
    if not holder or holder == ARGV[1] then redis.call('SET', KEYS[1], ARGV[1], 'PX', ARGV[2]) end \
    return holder";

pub struct RedisLeases(pub Arc<Redis>);

fn key(item: ItemId) -> String {
    format!("pid_{item}_will_be_edit")
}

impl RedisLeases {
    /// Gives the earlier holder.
    pub async fn take(&self, item: ItemId, user: UserId) -> Option<UserId> {
        let lifetime = LIFETIME.num_milliseconds();
        self.0
            .ask(cmd("EVAL").arg(TAKE).arg(1).arg(key(item)).arg(user.0).arg(lifetime))
            .await
            .map(UserId)
    }

    pub async fn holder(&self, item: ItemId) -> Option<UserId> {
        self.0.ask(cmd("GET").arg(key(item))).await.map(UserId)
    }

    pub async fn release(&self, item: ItemId) {
        self.0.ask(cmd("DEL").arg(key(item))).await;
    }
}
