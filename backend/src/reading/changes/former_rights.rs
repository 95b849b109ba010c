//! The rights that a follower had between two moments, worked out backwards from the later one.

use std::collections::HashMap;
use std::net::IpAddr;

use bunko_shared::IndexId;
use chrono::{DateTime, Utc};

use super::Moment;
use crate::platform::error::Result;
use crate::records::accounts::networks;
use crate::records::accounts::rights::{Membership, Standing, Subtree};
use crate::site::db::Conn;
use crate::site::history::looking_back::{Former, states_since};
use crate::site::snapshot::Site;

enum Part {
    Standing(Standing),
    Membership(Membership),
    Subtree(Subtree),
}

fn as_parts<S>(all: Vec<Former<S>>, part: fn(S) -> Part) -> impl Iterator<Item = Former<Part>> {
    let as_part = move |Former { id, revision, at, state }: Former<S>| Former {
        id,
        revision,
        at,
        state: state.map(part),
    };
    all.into_iter().map(as_part)
}

pub(super) struct FormerRights {
    /// Each held until that revision was written. Oldest first.
    pub ended: Vec<(i64, DateTime<Utc>, Moment)>,
    /// Those since the last of these.
    pub last: Moment,
}

impl FormerRights {
    /// `groups` are those to which an index was limited at some time.
    pub async fn between(
        conn: &Conn,
        site: &Site,
        (from, to): (&Moment, &Moment),
        address: Option<IpAddr>,
        groups: &[i64],
    ) -> Result<Self> {
        let user = Vec::from_iter(to.user.map(|user| user.0));
        let standings = states_since::<Standing>(conn, &user, from.revision).await?;
        let communities = standings.iter().filter_map(|old| old.state.as_ref()?.community);
        let communities = Vec::from_iter(communities.chain(to.community.map(|(id, _)| id)));
        let subtrees = states_since::<Subtree>(conn, &communities, from.revision).await?;
        let memberships = states_since::<Membership>(conn, groups, from.revision).await?;

        let mut rights = to.clone();
        let mut parts = Vec::from_iter(as_parts(standings, Part::Standing));
        parts.extend(as_parts(subtrees, Part::Subtree));
        parts.extend(as_parts(memberships, Part::Membership));
        parts.sort_by_key(|part| part.revision);
        let tops = site.communities.values().map(|community| (community.id, community.index));
        let (mut tops, mut ended) = (HashMap::from_iter(tops.chain(to.community)), Vec::new());
        let last = rights.clone();
        for written in parts.chunk_by(|a, b| a.revision == b.revision).rev() {
            let later = rights.clone();
            written.iter().rev().for_each(|part| rights.take_back(part, address, &mut tops));
            if rights != later {
                ended.push((written[0].revision, written[0].at, rights.clone()));
            }
        }
        ended.reverse();
        Ok(Self { ended, last })
    }

    /// Those just before the revision was written, and the change with which they had begun.
    pub fn before(&self, revision: i64) -> (&Moment, Option<(i64, DateTime<Utc>)>) {
        let (earlier, later) =
            self.ended.split_at(self.ended.partition_point(|(ended, ..)| *ended < revision));
        let rights = later.first().map_or(&self.last, |(.., rights)| rights);
        (rights, earlier.last().map(|(revision, at, _)| (*revision, *at)))
    }
}

impl Moment {
    /// `tops` has the top of each community's subtree, and is taken back too.
    fn take_back(
        &mut self,
        part: &Former<Part>,
        address: Option<IpAddr>,
        tops: &mut HashMap<i64, IndexId>,
    ) {
        let mut community = self.community.map(|(id, _)| id);
        match &part.state {
            Some(Part::Standing(old)) => (self.role, community) = (old.role, old.community),
            Some(Part::Subtree(old)) => {
                tops.insert(part.id, old.index);
            }
            Some(Part::Membership(old)) => {
                if let Some(rank) = self.user.and_then(|user| old.ranks.get(&user.0)) {
                    self.ranks.retain(|(group, _)| *group != part.id);
                    self.ranks.extend(rank.map(|rank| (part.id, rank)));
                }
                if let Some(ranges) = &old.networks {
                    self.networks.retain(|group| *group != part.id);
                    let was_within = address.is_some_and(|at| networks::holds(ranges, at));
                    self.networks.extend(was_within.then_some(part.id));
                }
            }
            None => {}
        }
        self.community = community.and_then(|id| Some((id, *tops.get(&id)?)));
    }
}
