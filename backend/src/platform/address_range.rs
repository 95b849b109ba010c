//! Ranges of IP addresses, read as people type them.

use std::fmt;
use std::net::{IpAddr, Ipv4Addr};

use bunko_shared::{Finding, Message};
use ipnet::IpNet;
use unicode_normalization::UnicodeNormalization;

const MALFORMED: Message = Message::new(
    "bad_network",
    "「{text}」はアドレスの範囲として読めません。192.0.2.0/24、192.0.2.10-192.0.2.50、2001:db8::/32 のように入力してください",
    "“{text}” is not a range of addresses. Write it like 192.0.2.0/24, 192.0.2.10-192.0.2.50 or 2001:db8::/32",
);
const BACKWARDS: Message = Message::new(
    "bad_network",
    "「{text}」は、終わりのアドレスが始まりより前です",
    "“{text}” ends before it begins",
);
const MIXED: Message = Message::new(
    "bad_network",
    "「{text}」は、IPv4 と IPv6 が混ざっています",
    "“{text}” mixes IPv4 and IPv6",
);
const NOT_ITS_START: Message = Message::new(
    "bad_network",
    "「{text}」は、ネットワークの先頭のアドレスではありません。ネットワーク全体なら {network} と入力してください",
    "“{text}” does not begin at its network's first address. For the whole network, write {network}",
);

/// Both ends are included and of one family. IPv4 that is written inside IPv6 is IPv4.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AddressRange {
    first: IpAddr,
    last: IpAddr,
}

/// One address, perhaps in full-width characters.
pub fn address(text: &str) -> Option<IpAddr> {
    Some(text.nfkc().collect::<String>().trim().parse::<IpAddr>().ok()?.to_canonical())
}

/// `192.0.2.0/24`, or the same with a mask.
fn network(start: &str, length: &str) -> Option<IpNet> {
    let length = match length.parse::<Ipv4Addr>() {
        Ok(mask) => ipnet::ipv4_mask_to_prefix(mask).ok()?,
        Err(_) => length.parse().ok()?,
    };
    IpNet::new(start.parse().ok()?, length).ok()
}

/// `192.0.2.10-192.0.2.50`, `192.0.2.10-50`, `192.0.*.*` or one address.
fn ends(text: &str) -> Option<(IpAddr, IpAddr)> {
    if let Some((first, last)) = text.split_once(['-', '‐', '–', '—', '−', 'ー', '~', '〜'])
    {
        let last = match (first.rsplit_once('.'), last.trim().parse::<u8>()) {
            (Some((start, _)), Ok(last)) => format!("{start}.{last}"),
            _ => last.to_owned(),
        };
        return address(first).zip(address(&last));
    }
    let is_open_at_the_end = !text.trim_end_matches(".*").contains('*');
    address(&text.replace('*', "0"))
        .zip(address(&text.replace('*', "255")))
        .filter(|_| is_open_at_the_end)
}

impl AddressRange {
    pub fn parse(typed: &str) -> Result<Self, Box<Finding>> {
        let fault = |message: Message| Box::new(message.with("text", format!("{typed:.100}")));
        let text: String = typed.nfkc().collect();
        let (first, last) = match text.split_once('/') {
            Some((start, length)) => {
                let network =
                    network(start.trim(), length.trim()).ok_or_else(|| fault(MALFORMED))?;
                // A slip in the length would otherwise let in far more than was meant.
                if network != network.trunc() {
                    return Err(Box::new(fault(NOT_ITS_START).with("network", network.trunc())));
                }
                (network.network().to_canonical(), network.broadcast().to_canonical())
            }
            None => ends(text.trim()).ok_or_else(|| fault(MALFORMED))?,
        };
        if first.is_ipv4() != last.is_ipv4() {
            Err(fault(MIXED))
        } else if first > last {
            Err(fault(BACKWARDS))
        } else {
            Ok(Self { first, last })
        }
    }

    pub fn contains(&self, address: IpAddr) -> bool {
        (self.first..=self.last).contains(&address.to_canonical())
    }

    /// Whether it is larger than what any one institution holds: a /8 of IPv4, or a /16 of IPv6.
    pub fn is_wider_than_a_campus(&self) -> bool {
        match (self.first, self.last) {
            (IpAddr::V4(first), IpAddr::V4(last)) => last.to_bits() - first.to_bits() >= 1 << 24,
            (IpAddr::V6(first), IpAddr::V6(last)) => last.to_bits() - first.to_bits() >= 1 << 112,
            _ => true,
        }
    }

    /// The addresses that are in both.
    pub fn overlap(&self, other: &Self) -> Option<Self> {
        let (first, last) = (self.first.max(other.first), self.last.min(other.last));
        (first <= last).then_some(Self { first, last })
    }
}

impl From<IpNet> for AddressRange {
    fn from(network: IpNet) -> Self {
        Self { first: network.network(), last: network.broadcast() }
    }
}

impl fmt::Display for AddressRange {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}-{}", self.first, self.last)
    }
}
