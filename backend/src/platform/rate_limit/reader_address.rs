//! The address by which a reader is let in. A rate limit can do with the best guess, and this cannot.

use std::net::IpAddr;

use actix_web::HttpRequest;
use bunko_shared::sharing::AddressObstacle;

use super::{RateLimits, forwarded_for, is_in};
use crate::platform::address_range::AddressRange;
use crate::platform::config::Config;
use crate::platform::http_client;

/// Besides `X-Forwarded-For`, these show that a request was passed on. They do not tell by whom,
/// so they count against it even behind a named proxy.
const SIGNS_OF_A_PROXY: [&str; 2] = ["forwarded", "via"];
/// Named proxies commonly set these themselves, so they count only on a direct connection.
const SET_BY_ANY_PROXY: [&str; 3] = ["x-real-ip", "x-forwarded-host", "x-forwarded-proto"];

/// Whether the site's address can be opened only on this machine, as in a trial.
fn is_local_site(config: &Config) -> bool {
    url::Url::parse(&config.public_url)
        .is_ok_and(|url| http_client::is_loopback(&url) || url.host_str() == Some("0.0.0.0"))
}

impl RateLimits {
    /// The connection's address, or the one that named proxies forward for. Any other proxy may
    /// stand on the campus and serve the whole world, so neither its address nor its word counts.
    /// `local` is the server's own end of the connection.
    pub fn reader_address(
        &self,
        request: &HttpRequest,
        local: Option<IpAddr>,
        config: &Config,
    ) -> Result<IpAddr, AddressObstacle> {
        let peer = request.peer_addr().ok_or(AddressObstacle::UnnamedProxy)?.ip().to_canonical();
        let headers = request.headers();
        let has_any = |names: &[&str]| names.iter().any(|name| headers.contains_key(*name));
        let is_unnamed = match is_in(&self.proxies, peer) {
            true => !self.proxies_are_named,
            // Bunko speaks no TLS, so the readers of an HTTPS site all come through some proxy.
            false => has_any(&SET_BY_ANY_PROXY) || config.public_url.starts_with("https:"),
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
        // A tunnel adds no header, and whoever it serves seems to be on the machine where it ends.
        let is_this_machine = address.is_loopback() || Some(address) == local;
        if hops_left > 0 {
            Err(AddressObstacle::UnnamedProxy)
        } else if is_this_machine && !is_local_site(config) {
            Err(AddressObstacle::ServersOwn)
        } else {
            Ok(address)
        }
    }

    pub fn has_proxy_in(&self, range: &AddressRange) -> bool {
        self.proxies_are_named
            && self.proxies.iter().any(|proxies| range.overlap(&(*proxies).into()).is_some())
    }
}
