//! The address that the site keeps, and the identifiers that are made from it.

use bunko_shared::ItemId;
use bunko_shared::site::is_local_host;
use serde::{Deserialize, Serialize};

use crate::platform::config::host_of;
use crate::platform::error::Result;
use crate::site::settings::Setting;
use crate::site::snapshot::Site;

/// Stands in an OAI identifier until the site has an address, and is then replaced.
const NO_HOST_YET: &str = "127.0.0.1";

/// The site's public address. A local address is never kept.
#[derive(Default, Serialize, Deserialize)]
pub struct KeptAddress(pub Option<String>);

impl Setting for KeptAddress {
    const NAME: &'static str = "address";
}

/// The public addresses that the site had before.
#[derive(Default, Serialize, Deserialize)]
pub struct FormerAddresses(pub Vec<String>);

impl Setting for FormerAddresses {
    const NAME: &'static str = "former_addresses";
}

impl Site {
    /// The address for lasting things such as identifiers and harvested links, if the site has one
    /// yet.
    pub fn lasting_address(&self) -> Result<Option<String>> {
        let KeptAddress(kept) = self.settings.get()?;
        Ok(self.config.lasting_url().map(str::to_owned).or(kept))
    }

    /// Whether the site has since left this address for a lasting one.
    pub fn has_left(&self, address: &str) -> bool {
        let was_here = is_local_host(&host_of(address))
            || self
                .settings
                .get()
                .is_ok_and(|FormerAddresses(all)| all.iter().any(|own| own == address));
        was_here && self.lasting_address().is_ok_and(|now| now.is_some())
    }

    /// What the OAI identifiers that this site makes begin with.
    pub fn oai_namespace(&self) -> Result<String> {
        let host = self.lasting_address()?.map(|url| host_of(&url));
        Ok(format!("oai:{}:", host.as_deref().unwrap_or(NO_HOST_YET)))
    }

    /// An item keeps the identifier that it has, unless that names a local host and a better is known.
    pub fn oai_identifier(&self, item: ItemId, current: Option<&str>) -> Result<String> {
        let is_local = |identifier: &str| {
            let parts = identifier.strip_prefix("oai:").and_then(|rest| rest.rsplit_once(':'));
            parts.is_some_and(|(host, _)| is_local_host(host))
        };
        Ok(match current {
            Some(own) if !is_local(own) || self.lasting_address()?.is_none() => own.to_owned(),
            _ => format!("{}{:08}", self.oai_namespace()?, item.0),
        })
    }
}
