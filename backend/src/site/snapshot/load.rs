//! Gathers the snapshot from the features that own its tables, which lie in the wing above.

use std::sync::Arc;

use crate::platform::config::Config;
use crate::platform::error::Result;
use crate::records::accounts::{communities, groups, networks};
use crate::records::{indexes, item_types, site_pages};
use crate::site::db::Conn;
use crate::site::settings;
use crate::site::settings::KeptAddress;
use crate::site::settings::appearance::Styling;
use crate::site::settings::logo::Logo;
use crate::site::snapshot::Site;

impl Site {
    pub async fn load(conn: &Conn, config: Arc<Config>, revision: i64) -> Result<Site> {
        let settings = settings::load(conn).await?;
        Ok(Site {
            revision,
            config: config.keeping(settings.get::<KeptAddress>()?.0),
            profile: settings.get()?,
            logo: settings.get::<Logo>()?.address()?,
            styling: Arc::new(Styling::of(&settings)?),
            writings: Arc::new(site_pages::store::load(conn, settings.get()?).await?),
            settings: Arc::new(settings),
            tree: Arc::new(
                indexes::personal::named(conn, indexes::store::load_tree(conn).await?).await?,
            ),
            item_types: Arc::new(item_types::store::load_all(conn).await?),
            communities: Arc::new(communities::load(conn).await?),
            networks: Arc::new(networks::load(conn).await?),
            ranks: Arc::new(groups::load_ranks(conn).await?),
        })
    }
}
