//! The tree, item types, groups and settings as of one revision. Immutable and in memory, so the
//! visibility rule costs no queries.

pub mod load;
mod tree;
mod writings;

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use anyhow::Context;
use bunko_shared::accounts::Rank;
use bunko_shared::doi::Prefixes;
use bunko_shared::item_types::ItemType;
use bunko_shared::site::Profile;
use bunko_shared::{IndexId, Text, UserId};
pub use tree::Tree;
pub use writings::{Writings, Written};

use crate::platform::address_range::AddressRange;
use crate::platform::config::Config;
use crate::platform::error::Result;
use crate::site::settings::Settings;
use crate::site::settings::appearance::Styling;

#[derive(Clone)]
pub struct Site {
    pub revision: i64,
    pub config: Arc<Config>,
    pub profile: Profile,
    /// The logo's path, if there is one.
    pub logo: Option<String>,
    pub styling: Arc<Styling>,
    pub settings: Arc<Settings>,
    pub writings: Arc<Writings>,
    pub tree: Arc<Tree>,
    pub item_types: Arc<BTreeMap<i64, ItemType>>,
    pub communities: Arc<BTreeMap<i64, Community>>,
    /// Each user's rank in each of their groups.
    pub ranks: Arc<HashMap<(UserId, i64), Rank>>,
    /// The address ranges of the groups that have any.
    pub networks: Arc<BTreeMap<i64, Vec<AddressRange>>>,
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
    /// The type of a stored item, which a foreign key keeps from being deleted.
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
