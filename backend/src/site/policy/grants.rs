//! What a request brings besides its sender: an address on a campus, or a share link.
//!
//! Grants only let a viewer read. A change is judged by its actor alone, and so has none.

use std::net::IpAddr;

use bunko_shared::ItemId;

use super::Viewer;
use crate::site::snapshot::Site;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Grants {
    /// The groups whose networks hold the viewer's address.
    pub groups: Vec<i64>,
    pub link: Option<LinkGrant>,
}

/// One item, whether or not it is public, and these files of it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct LinkGrant {
    pub item: ItemId,
    pub files: Vec<String>,
}

impl Grants {
    pub fn at(site: &Site, address: IpAddr) -> Self {
        let networks = site.networks.iter();
        let holding = networks.filter(|(_, all)| all.iter().any(|range| range.contains(address)));
        Self { groups: holding.map(|(group, _)| *group).collect(), link: None }
    }

    pub(super) fn link_to(&self, item: ItemId) -> Option<&LinkGrant> {
        self.link.as_ref().filter(|link| link.item == item)
    }
}

impl Viewer {
    /// Whether they see just what every guest sees. Only then may an answer be kept for others.
    pub fn is_plain_guest(&self) -> bool {
        self.actor.user.is_none() && self.grants == Grants::default()
    }
}
