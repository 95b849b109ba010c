//! Who is asking how often: client addresses and rate limits.

mod counters;
mod reader_address;

use std::net::{IpAddr, Ipv6Addr};
use std::sync::{Arc, Once};

use actix_web::{HttpMessage, HttpRequest};
use anyhow::Context;
use bunko_shared::Message;
use chrono::{DateTime, Utc};
use ipnet::IpNet;

use self::counters::{Counters, Window};
use crate::platform::config::Config;
use crate::platform::error::{Error, Result};
use crate::platform::redis::Redis;

const REQUESTS: Window = Window { seconds: 60 };
const SIGN_INS: Window = Window { seconds: 15 * 60 };
const ATTEMPTS_FROM_ONE_ADDRESS: i64 = 10;
/// Higher, so that a stranger cannot easily lock a user out.
const ATTEMPTS_FROM_ANYWHERE: i64 = 100;
/// For all accounts together, so that one password cannot be tried on each.
const ATTEMPTS_ON_ANY_ACCOUNT: i64 = 200;

const TOO_MANY_REQUESTS: Message = Message::new(
    "too_many_requests",
    "アクセスが上限 (1分あたり {limit} 回) を超えました。少し待ってからお試しください",
    "Over the limit of {limit} requests a minute. Wait a little and try again",
);
const TOO_MANY_ATTEMPTS: Message = Message::new(
    "too_many_attempts",
    "パスワードの誤りが続いたため、あと{minutes}分間ログインを止めています",
    "After too many wrong passwords, signing in is paused for another {minutes} min",
);

const TOO_MANY_RESETS: Message = Message::new(
    "too_many_resets",
    "再設定の依頼が続いたため、あと{minutes}分間受け付けを止めています",
    "After too many requests, password resets are paused for another {minutes} min",
);

const TOO_MANY_FILE_REQUESTS: Message = Message::new(
    "too_many_file_requests",
    "申請が続いたため、あと{minutes}分間受け付けを止めています",
    "After too many requests for files, they are paused for another {minutes} min",
);

pub struct RateLimits {
    proxies: Vec<IpNet>,
    proxies_are_named: bool,
    spared: Vec<IpNet>,
    /// None when rate limits are off.
    requests_per_minute: Option<i64>,
    counters: Counters,
    told_of_proxy: Once,
}

fn networks(setting: &str, texts: &[String]) -> anyhow::Result<Vec<IpNet>> {
    let parse =
        |text: &String| text.parse().ok().or_else(|| text.parse::<IpAddr>().ok().map(IpNet::from));
    texts.iter().map(|text| parse(text).with_context(|| format!("the setting `{setting}` is wrong: `{text}` is not like 192.0.2.1 or 192.0.2.0/24"))).collect()
}

fn is_in(networks: &[IpNet], address: IpAddr) -> bool {
    networks.iter().any(|network| network.contains(&address))
}

/// The addresses in `X-Forwarded-For`, nearest first, up to one that cannot be read.
fn forwarded_for(request: &HttpRequest) -> impl Iterator<Item = IpAddr> {
    let lists = request.headers().get_all("x-forwarded-for");
    let hops = lists.flat_map(|hops| hops.as_bytes().split(|byte| *byte == b',')).rev();
    hops.map_while(|hop| String::from_utf8_lossy(hop).trim().parse::<IpAddr>().ok())
        .map(|address| address.to_canonical())
}

/// Among the extensions of a request that the site makes to itself, with no connection.
pub struct InProcess;

impl RateLimits {
    pub fn open(config: &Config, redis: Option<Arc<Redis>>, tenant: &str) -> anyhow::Result<Self> {
        Ok(Self {
            proxies: networks("trusted_proxies", &config.trusted_proxies)?,
            proxies_are_named: config.names_proxies(),
            spared: networks("rate_limit_spares", &config.rate_limit_spares)?,
            requests_per_minute: config.rate_limit.then_some(config.requests_per_minute.into()),
            counters: Counters::new(redis, tenant),
            told_of_proxy: Once::new(),
        })
    }

    /// The nearest address that is not one of our proxies. Anything beyond it may be made up.
    pub fn client_address(&self, request: &HttpRequest) -> IpAddr {
        let mut address = request
            .peer_addr()
            .map_or(Ipv6Addr::UNSPECIFIED.into(), |peer| peer.ip().to_canonical());
        for earlier in forwarded_for(request) {
            if !is_in(&self.proxies, address) {
                break;
            }
            address = earlier;
        }
        address
    }

    /// What an unnamed proxy on this machine says of its reader. It may be made up, so it only tells
    /// apart who is paused on one account, within the limit for attempts from anywhere.
    fn hearsay(&self, request: &HttpRequest, address: IpAddr) -> Option<IpAddr> {
        let is_unnamed = address.is_loopback()
            && !self.proxies.is_empty()
            && request.peer_addr().is_some_and(|peer| peer.ip().to_canonical() == address);
        let said = forwarded_for(request).next().filter(|_| is_unnamed)?;
        self.told_of_proxy.call_once(|| {
            tracing::warn!(
                "readers behind {address} are counted as one. If it is a proxy that sets X-Forwarded-For, list it in `trusted_proxies`"
            );
        });
        Some(said)
    }

    /// Whether the connection itself is from one of our proxies.
    pub fn is_from_proxy(&self, request: &HttpRequest) -> bool {
        request.peer_addr().is_some_and(|peer| is_in(&self.proxies, peer.ip().to_canonical()))
    }

    /// Counts a guest's request. Signed-in users and OAI-PMH are never limited.
    pub async fn admit_guest(&self, request: &HttpRequest, now: DateTime<Utc>) -> Result<()> {
        let Some(limit) = self.requests_per_minute else { return Ok(()) };
        let address = self.client_address(request);
        let is_own = request.extensions().contains::<InProcess>();
        if !is_own
            && !is_in(&self.spared, address)
            && self.counters.add(&format!("requests:{}", client(address)), REQUESTS, now, 1).await
                > limit
        {
            let cause = TOO_MANY_REQUESTS.with("limit", limit);
            return Err(Error::too_many(cause, REQUESTS.seconds_left(now)));
        }
        Ok(())
    }

    pub async fn admit_password_reset(
        &self,
        request: &HttpRequest,
        now: DateTime<Utc>,
    ) -> Result<()> {
        let key = format!("password-resets:{}", client(self.client_address(request)));
        if self.counters.add(&key, SIGN_INS, now, 1).await > ATTEMPTS_FROM_ONE_ADDRESS {
            return Err(paused(TOO_MANY_RESETS, now));
        }
        Ok(())
    }

    /// One that sends no mail has a higher limit, since a whole class may share an address.
    pub async fn admit_file_request(
        &self,
        request: &HttpRequest,
        sends_mail: bool,
        now: DateTime<Utc>,
    ) -> Result<()> {
        let key = format!("file-requests:{sends_mail}:{}", client(self.client_address(request)));
        let limit = ATTEMPTS_FROM_ONE_ADDRESS * if sends_mail { 1 } else { 10 };
        if self.counters.add(&key, SIGN_INS, now, 1).await > limit {
            return Err(paused(TOO_MANY_FILE_REQUESTS, now));
        }
        Ok(())
    }

    /// Runs a password check, unless too many for this account have failed.
    pub async fn throttled(
        &self,
        request: &HttpRequest,
        account: &str,
        now: DateTime<Utc>,
        check: impl Future<Output = Result<bool>>,
    ) -> Result<bool> {
        let account: String = account.trim().to_lowercase().chars().take(100).collect();
        let address = self.client_address(request);
        let reader = self.hearsay(request, address).unwrap_or(address);
        let mut limits = vec![
            (format!("sign-in:{} {account}", client(reader)), ATTEMPTS_FROM_ONE_ADDRESS),
            (format!("sign-in-as:{account}"), ATTEMPTS_FROM_ANYWHERE),
        ];
        if !is_in(&self.spared, address) {
            limits
                .insert(1, (format!("sign-in-from:{}", client(address)), ATTEMPTS_ON_ANY_ACCOUNT));
        }
        // Counted first and given back on success, so that parallel guesses cannot slip past.
        for (key, limit) in &limits {
            if self.counters.add(key, SIGN_INS, now, 1).await > *limit {
                return Err(paused(TOO_MANY_ATTEMPTS, now));
            }
        }
        let is_right = check.await?;
        for (key, _) in limits.iter().filter(|_| is_right) {
            self.counters.add(key, SIGN_INS, now, -1).await;
        }
        Ok(is_right)
    }
}

fn paused(message: Message, now: DateTime<Utc>) -> Error {
    let seconds = SIGN_INS.seconds_left(now);
    Error::too_many(message.with("minutes", (seconds + 59) / 60), seconds)
}

/// An IPv6 client has a whole /64 to choose from.
fn client(address: IpAddr) -> IpAddr {
    match address {
        IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
        IpAddr::V4(_) => address,
    }
}
