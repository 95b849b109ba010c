//! The address by which a reader is let in. A rate limit can do with the best guess, and this cannot.

use std::net::IpAddr;

use actix_web::HttpRequest;
use bunko_shared::sharing::AddressObstacle;

use super::{RateLimits, forwarded_for, is_in};
use crate::platform::address_range::AddressRange;

/// Besides `X-Forwarded-For`, these show that a request was passed on. They do not tell by whom,
/// so they count against it even behind a named proxy.
const SIGNS_OF_A_PROXY: [&str; 2] = ["forwarded", "via"];
/// Named proxies commonly set these themselves, so they count only on a direct connection.
const SET_BY_ANY_PROXY: [&str; 3] = ["x-real-ip", "x-forwarded-host", "x-forwarded-proto"];

impl RateLimits {
    /// The connection's address, or the one that named proxies forward for. Any other proxy may
    /// stand on the campus and serve the whole world, so neither its address nor its word counts.
    pub fn reader_address(&self, request: &HttpRequest) -> Result<IpAddr, AddressObstacle> {
        let peer = request.peer_addr().ok_or(AddressObstacle::UnnamedProxy)?.ip().to_canonical();
        let headers = request.headers();
        let has_any = |names: &[&str]| names.iter().any(|name| headers.contains_key(*name));
        let is_unnamed = match is_in(&self.proxies, peer) {
            true => !self.proxies_are_named,
            false => has_any(&SET_BY_ANY_PROXY),
        };
        if is_unnamed || has_any(&SIGNS_OF_A_PROXY) {
            return Err(AddressObstacle::UnnamedProxy);
        }
        let lists = headers.get_all("x-forwarded-for");
        let mut hops_left: usize =
            lists.map(|list| list.as_bytes().split(|byte| *byte == b',').count()).sum();
        let (mut address, mut hops) = (peer, forwarded_for(request));
        while is_in(&self.proxies, address) {
            address = hops.next().ok_or(AddressObstacle::ProxysOwn)?;
            hops_left -= 1;
        }
        if hops_left == 0 { Ok(address) } else { Err(AddressObstacle::UnnamedProxy) }
    }

    pub fn has_proxy_in(&self, range: &AddressRange) -> bool {
        self.proxies.iter().any(|proxies| range.overlap(&(*proxies).into()).is_some())
    }
}
