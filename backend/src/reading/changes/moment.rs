//! All that decides what a follower may see, besides the tree and the items.

use std::sync::Arc;

use bunko_shared::accounts::{Rank, Role};
use bunko_shared::{IndexId, Text, UserId};
use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use crate::platform::error::Result;
use crate::records::items::revisions;
use crate::site::db::Conn;
use crate::site::history::looking_back::{Landmark, landmark};
use crate::site::policy::{Actor, Grants, Viewer};
use crate::site::snapshot::{Community, Site, Tree};

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Moment {
    pub(super) revision: i64,
    landmark: Landmark,
    pub(super) day: NaiveDate,
    pub(super) user: Option<UserId>,
    pub(super) role: Role,
    /// With the top of its subtree.
    pub(super) community: Option<(i64, IndexId)>,
    pub(super) ranks: Vec<(i64, Rank)>,
    /// The groups whose networks held the follower's address.
    pub(super) networks: Vec<i64>,
}

/// The last revision that logged anything or changed an item. Other writes leave a cursor as it is.
pub(super) async fn last_revision(conn: &Conn) -> Result<i64> {
    let of_items = revisions::read_last(conn).await?;
    Ok(landmark(conn, i64::MAX).await?.0.max(of_items.unwrap_or_default()))
}

impl Moment {
    /// For a caller who holds the write lock.
    pub async fn now(conn: &Conn, viewer: &Viewer) -> Result<Self> {
        Self::at(conn, last_revision(conn).await?, viewer).await
    }

    pub(super) async fn at(conn: &Conn, revision: i64, viewer: &Viewer) -> Result<Self> {
        let Viewer { actor, site, today, grants } = viewer;
        let own = site.ranks.iter().filter(|((user, _), _)| actor.is(*user));
        let mut ranks = Vec::from_iter(own.map(|((_, group), rank)| (*group, *rank)));
        ranks.sort_unstable();
        let community = actor.community.and_then(|id| site.communities.get(&id));
        Ok(Self {
            revision,
            landmark: landmark(conn, revision).await?,
            day: *today,
            user: actor.user,
            role: actor.role,
            community: community.map(|community| (community.id, community.index)),
            ranks,
            networks: grants.groups.clone(),
        })
    }

    /// False once the site has been restored from a backup that is older than this.
    pub(super) async fn led_to(&self, conn: &Conn, now: &Self) -> Result<bool> {
        Ok(self.revision <= now.revision && landmark(conn, self.revision).await? == self.landmark)
    }

    pub(super) fn groups(&self) -> impl Iterator<Item = i64> {
        self.ranks.iter().map(|(group, _)| *group).chain(self.networks.iter().copied())
    }

    /// The follower as they then were, before the tree of that time.
    pub(super) fn viewer(&self, site: &Site, tree: Arc<Tree>) -> Viewer {
        let ranks = self
            .user
            .into_iter()
            .flat_map(|user| self.ranks.iter().map(move |(group, rank)| ((user, *group), *rank)));
        let communities = self.community.map(|(id, index)| {
            (
                id,
                Community { id, index, slug: String::new(), name: Text::default(), prefixes: None },
            )
        });
        let site = Site {
            tree,
            ranks: Arc::new(ranks.collect()),
            communities: Arc::new(communities.into_iter().collect()),
            ..site.clone()
        };
        let community = self.community.map(|(id, _)| id);
        Viewer {
            actor: Actor { user: self.user, role: self.role, community },
            site: Arc::new(site),
            today: self.day,
            grants: Grants { groups: self.networks.clone(), link: None },
        }
    }
}
