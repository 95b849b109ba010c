//! Leases that several servers share, under WEKO's key.

use std::sync::Arc;

use bunko_shared::{ItemId, UserId};
use deadpool_redis::redis::cmd;

use super::LIFETIME;
use crate::platform::redis::Redis;

/// WEKO's key does not name the site, so only one site on a Redis can have it, and this says which.
const CLAIM: &str = "bunko:plain_leases";
/// Sets `key` to WEKO's key or to the site's own. The site keeps to that choice until its last lease
/// has ended, and the claim is free again after that.
const CHOOSE_KEY: &str = "local key, own_key, claim, apart = unpack(KEYS) \
    if redis.call('EXISTS', apart) == 0 and (redis.call('GET', claim) or apart) == apart \
    then redis.call('SET', claim, apart, 'PX', ARGV[1]) \
    else key = own_key redis.call('SET', apart, 1, 'PX', ARGV[1]) end";
/// Gives the earlier holder, and sets the lease unless that is someone else.
const TAKE: &str = "local holder = redis.call('GET', key) \
    if not holder or holder == ARGV[2] then redis.call('SET', key, ARGV[2], 'PX', ARGV[1]) end \
    return holder";

pub struct RedisLeases(pub Arc<Redis>);

impl RedisLeases {
    /// Runs a script in which `key` is the item's lease.
    async fn run(&self, script: &str, item: ItemId, user: Option<UserId>) -> Option<i64> {
        let key = format!("pid_{item}_will_be_edit");
        let keys: [&str; 4] = [&key, &self.0.own_key(&key), CLAIM, &self.0.own_key("own_leases")];
        let mut command = cmd("EVAL");
        command.arg(format!("{CHOOSE_KEY} {script}")).arg(keys.len()).arg(&keys[..]);
        self.0.ask(command.arg(LIFETIME.num_milliseconds()).arg(user.map(|user| user.0))).await
    }

    /// Gives the earlier holder.
    pub async fn take(&self, item: ItemId, user: UserId) -> Option<UserId> {
        self.run(TAKE, item, Some(user)).await.map(UserId)
    }

    pub async fn holder(&self, item: ItemId) -> Option<UserId> {
        self.run("return redis.call('GET', key)", item, None).await.map(UserId)
    }

    pub async fn release(&self, item: ItemId) {
        self.run("return redis.call('DEL', key)", item, None).await;
    }
}
