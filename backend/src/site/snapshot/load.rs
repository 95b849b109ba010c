//! Gathers the snapshot from the features that own its tables, which lie in the wing above.

use std::sync::Arc;

use bunko_shared::{IndexId, UserId};
use sea_orm::EntityTrait;

use crate::platform::config::Config;
use crate::platform::error::Result;
use crate::records::accounts::entities::{community, member};
use crate::records::{indexes, item_types, site_pages};
use crate::site::db::Conn;
use crate::site::db::column::{from_json, from_name};
use crate::site::settings;
use crate::site::settings::KeptAddress;
use crate::site::settings::appearance::Styling;
use crate::site::settings::logo::Logo;
use crate::site::snapshot::{Community, Site};

impl Site {
    pub async fn load(conn: &Conn, config: Arc<Config>, revision: i64) -> Result<Site> {
        let settings = settings::load(conn).await?;
        let members = member::Entity::find().all(conn).await?;
        let ranks = members
            .into_iter()
            .map(|row| Ok(((UserId(row.user_id), row.group_id), from_name(&row.rank)?)));
        let communities = community::Entity::find().all(conn).await?.into_iter().map(|row| {
            let prefixes = row.prefixes.as_deref().map(from_json).transpose()?;
            Ok((
                row.id,
                Community {
                    id: row.id,
                    slug: row.slug,
                    name: from_json(&row.name)?,
                    index: IndexId(row.index_id),
                    prefixes,
                },
            ))
        });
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
            communities: Arc::new(communities.collect::<Result<_>>()?),
            networks: Arc::new(crate::records::accounts::networks::load(conn).await?),
            ranks: Arc::new(ranks.collect::<Result<_>>()?),
        })
    }
}
