//! Prefixes and strictness, for the repository and its communities.

use bunko_shared::ItemId;
use bunko_shared::doi::{DoiOffer, Prefixes, Strictness};
use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::site::Site;
use crate::site::settings::Setting;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct DoiSettings {
    pub prefixes: Prefixes,
    pub strictness: Strictness,
}

impl Setting for DoiSettings {
    const NAME: &'static str = "doi";
}

/// The DOIs on offer to an item: by its community's prefixes if that has any, else the repository's.
pub fn offers(site: &Site, community: Option<i64>, item: ItemId) -> Result<Vec<DoiOffer>> {
    let own = community.and_then(|id| site.communities.get(&id)?.prefixes.clone());
    let prefixes =
        own.map_or_else(|| site.settings.get().map(|settings: DoiSettings| settings.prefixes), Ok)?;
    Ok(prefixes.offers(site.config.doi_suffix_method, item))
}
