//! Whether a pull runs within the old site's own network, to which a site may open files that
//! nobody else gets. That can be seen to be so, but never not to be: a campus has public addresses too.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};

#[derive(Default)]
pub struct Vantage {
    last: Option<SocketAddr>,
    /// Some reply of this pull has come that way.
    pub is_inside: bool,
}

impl Vantage {
    /// `peer` is where a reply came from: the site, or a proxy.
    pub fn note(&mut self, peer: SocketAddr) {
        if self.last.replace(peer) != Some(peer) && !peer.ip().to_canonical().is_loopback() {
            self.is_inside |= is_inside(peer.ip(), own_address(peer));
        }
    }
}

/// Connecting a UDP socket chooses the route, and sends nothing.
fn own_address(peer: SocketAddr) -> Option<IpAddr> {
    let any: IpAddr =
        if peer.is_ipv4() { Ipv4Addr::UNSPECIFIED.into() } else { Ipv6Addr::UNSPECIFIED.into() };
    let socket = UdpSocket::bind((any, 0)).ok()?;
    socket.connect(peer).ok()?;
    Some(socket.local_addr().ok()?.ip())
}

/// A private address is reached only from within. A campus commonly holds a /16, or a /48.
fn is_inside(peer: IpAddr, own: Option<IpAddr>) -> bool {
    match (peer.to_canonical(), own.map(|own| own.to_canonical())) {
        (IpAddr::V4(peer), own) => {
            let is_shared_space = matches!(peer.octets(), [100, 64..=127, ..]);
            peer.is_private()
                || peer.is_link_local()
                || is_shared_space
                || matches!(own, Some(IpAddr::V4(own)) if own.octets()[..2] == peer.octets()[..2])
        }
        (IpAddr::V6(peer), own) => {
            peer.is_unique_local()
                || peer.is_unicast_link_local()
                || matches!(own, Some(IpAddr::V6(own)) if own.segments()[..3] == peer.segments()[..3])
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_private_address_or_a_neighbours_is_inside() {
        for (peer, own, inside) in [
            ("10.1.2.3", "", true),
            ("::ffff:192.168.0.9", "203.0.113.5", true),
            ("100.100.1.1", "", true),
            ("fd00::1", "", true),
            ("198.51.100.7", "198.51.100.200", true),
            ("2001:db8:1:2::1", "2001:db8:1:9::5", true),
            ("198.51.100.7", "203.0.113.5", false),
            ("198.51.100.7", "10.1.2.3", false),
            ("2001:db8:1::1", "2001:db8:2::1", false),
        ] {
            assert_eq!(is_inside(peer.parse().unwrap(), own.parse().ok()), inside, "{peer} {own}");
        }
    }
}
