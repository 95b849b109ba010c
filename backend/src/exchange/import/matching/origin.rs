//! Whether an export is this site's own, though the site may have had another address then.

use bunko_shared::site::is_local_host;

use crate::exchange::import::applying::desk::Desk;
use crate::platform::config::host_of;
use crate::platform::error::Result;
use crate::records::items::Item;
use crate::records::items::stamp::Stamp;
use crate::site::settings::FormerAddresses;

/// Whether what was exported on `host`, with this stamp and the item's id, is about the item.
pub async fn is_here(desk: Desk<'_>, host: &str, stamp: &str, item: &Item) -> Result<bool> {
    let site = desk.site();
    let FormerAddresses(former) = site.settings.get()?;
    if host == site.config.host() || former.iter().any(|address| host_of(address) == host) {
        return Ok(true);
    }
    // Every new site has a local address, so only a state that the item has had can tell.
    match Stamp::parse(stamp).filter(|_| is_local_host(host)) {
        Some(stamp) => Ok(stamp.deposit(&desk, item).await?.is_some()),
        None => Ok(false),
    }
}
