//! The tree, item types, groups and settings as of one revision. Immutable and in memory, so the
//! visibility rule costs no queries.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use anyhow::Context;
use bunko_shared::accounts::Rank;
use bunko_shared::doi::Prefixes;
use bunko_shared::item_types::ItemType;
use bunko_shared::site::Profile;
use bunko_shared::{IndexId, Text, UserId};
use sea_orm::EntityTrait;

use super::logo::Logo;
use super::settings::Settings;
use crate::accounts::entities::{community, member};
use crate::config::Config;
use crate::db::Conn;
use crate::db::column::{from_json, from_name};
use crate::error::Result;
use crate::indexes::{self, Tree};
use crate::item_types;

#[derive(Clone)]
pub struct Site {
    pub revision: i64,
    pub config: Arc<Config>,
    pub profile: Profile,
    /// The logo's path, if there is one.
    pub logo: Option<String>,
    pub settings: Arc<Settings>,
    pub tree: Arc<Tree>,
    pub item_types: Arc<BTreeMap<i64, ItemType>>,
    pub communities: Arc<BTreeMap<i64, Community>>,
    /// Each user's rank in each of their groups.
    pub ranks: Arc<HashMap<(UserId, i64), Rank>>,
}

/// A subtree with administrators, and perhaps DOI prefixes, of its own.
#[derive(Clone, Debug)]
pub struct Community {
    pub id: i64,
    pub slug: String,
    pub name: Text,
    pub index: IndexId,
    pub prefixes: Option<Prefixes>,
}

impl Site {
    pub(crate) async fn load(conn: &Conn, config: Arc<Config>, revision: i64) -> Result<Self> {
        let settings = Settings::load(conn).await?;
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
        Ok(Self {
            revision,
            config,
            profile: settings.get()?,
            logo: settings.get::<Logo>()?.address()?,
            settings: Arc::new(settings),
            tree: Arc::new(indexes::store::load_tree(conn).await?),
            item_types: Arc::new(item_types::store::load_all(conn).await?),
            communities: Arc::new(communities.collect::<Result<_>>()?),
            ranks: Arc::new(ranks.collect::<Result<_>>()?),
        })
    }

    /// The type of a stored item, which a foreign key keeps in being.
    pub fn item_type(&self, id: i64) -> Result<&ItemType> {
        Ok(self.item_types.get(&id).with_context(|| format!("item type {id} is missing"))?)
    }

    /// The nearest community above the first of these indexes that has one.
    pub fn community_of(&self, indexes: &[IndexId]) -> Option<&Community> {
        let mut ancestors = indexes.iter().flat_map(|index| self.tree.ancestors(*index));
        ancestors.find_map(|index| {
            self.communities.values().find(|community| community.index == index.id)
        })
    }
}
