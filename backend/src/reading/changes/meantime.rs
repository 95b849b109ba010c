//! Whether an item was in sight at any time between two moments. A follower may have copied it
//! then, and have lost the cursor that came with it.
//!
//! While nothing is written, the passing of days only opens. So it is enough to ask the visibility
//! rule just before each change to the item, to the indexes above it and to the follower's rights.

use std::collections::{BTreeSet, HashMap};
use std::iter::successors;
use std::net::IpAddr;
use std::sync::Arc;

use bunko_shared::IndexId;
use bunko_shared::indexes::Index;
use chrono::{DateTime, NaiveDate, Utc};

use super::Moment;
use super::former_rights::FormerRights;
use super::pass::TreeChange;
use crate::platform::clock::day_in;
use crate::platform::error::Result;
use crate::records::items::selection::DatedFiling;
use crate::records::items::state::State;
use crate::site::db::Conn;
use crate::site::history::looking_back::{Former, states_since};
use crate::site::policy::{Filing, Viewer};
use crate::site::snapshot::{Site, Tree};

/// The instant just before a revision was written.
#[derive(Clone, Copy)]
struct Eve {
    revision: i64,
    day: NaiveDate,
}

/// The follower before some indexes, from one change of either to the next.
struct Outlook {
    viewer: Viewer,
    /// None if nothing had changed since the first moment.
    began: Option<Eve>,
}

/// By the indexes, and the revision before which it held.
type Outlooks = HashMap<(Vec<IndexId>, i64), Outlook>;

pub(super) struct Meantime {
    /// With the tree of the later moment.
    site: Arc<Site>,
    from: i64,
    end: Eve,
    /// The changes to each index's place and access, oldest first.
    indexes: HashMap<IndexId, Vec<TreeChange>>,
    pub rights: FormerRights,
}

pub(super) fn has_same_access(a: &Index, b: &Index) -> bool {
    (a.parent, a.public, a.public_date, &a.browsing)
        == (b.parent, b.public, b.public_date, &b.browsing)
}

impl Meantime {
    /// `changes` led to the tree of `site`.
    pub async fn between(
        conn: &Conn,
        site: Arc<Site>,
        (from, to): (&Moment, &Moment),
        address: Option<IpAddr>,
        changes: Vec<TreeChange>,
    ) -> Result<Self> {
        let mut indexes = HashMap::<_, Vec<TreeChange>>::new();
        for change in changes.into_iter().rev() {
            let own = indexes.entry(change.id).or_default();
            let next = own.last().map_or(site.tree.get(change.id), |next| next.before.as_ref());
            if !change.before.as_ref().zip(next).is_some_and(|(a, b)| has_same_access(a, b)) {
                own.push(change);
            }
        }
        indexes.values_mut().for_each(|own| own.reverse());
        let olds = indexes.values().flatten().filter_map(|change| change.before.as_ref());
        let all = site.tree.subtree(IndexId::ROOT).into_iter().chain(olds);
        let groups = BTreeSet::from_iter(all.flat_map(|index| &index.browsing.groups).copied());
        let groups = Vec::from_iter(groups);
        let rights = FormerRights::between(conn, &site, (from, to), address, &groups).await?;
        let end = Eve { revision: to.revision + 1, day: to.day };
        Ok(Self { site, from: from.revision, end, indexes, rights })
    }

    /// For each item, in order.
    pub async fn showed(&self, conn: &Conn, items: &[&DatedFiling]) -> Result<Vec<bool>> {
        let edited = items.iter().filter(|item| item.revision > self.from);
        let edited = Vec::from_iter(edited.map(|item| item.filing.id.0));
        let mut histories = HashMap::<_, Vec<_>>::new();
        for former in states_since::<State>(conn, &edited, self.from).await? {
            histories.entry(former.id).or_default().push(former);
        }
        let mut outlooks = Outlooks::new();
        let showed = |DatedFiling { filing, .. }: &DatedFiling| {
            let history = histories.get(&filing.id.0).map_or(&[][..], Vec::as_slice);
            self.showed_one(filing, history, &mut outlooks)
        };
        Ok(items.iter().copied().map(showed).collect())
    }

    fn showed_one(&self, now: &Filing, history: &[Former<State>], outlooks: &mut Outlooks) -> bool {
        let mut showed = |filing: Option<&Filing>, began: i64, end: Eve| {
            began < end.revision
                && filing.is_some_and(|filing| self.showed_as(filing, began, end, outlooks))
        };
        let (mut filing, mut end) = (Some(now), self.end);
        for former in history.iter().rev() {
            if showed(filing, former.revision, end) {
                return true;
            }
            filing = former.state.as_ref().and_then(|state| state.filing.as_ref().or(filing));
            if former.revision < end.revision {
                end = self.eve(former.revision, former.at);
            }
        }
        showed(filing, self.from, end)
    }

    /// Whether an item that was so filed from the revision `began` until `end` was in sight.
    fn showed_as(&self, filing: &Filing, began: i64, end: Eve, outlooks: &mut Outlooks) -> bool {
        let mut next = Some(end);
        while let Some(Eve { revision, day }) = next.filter(|eve| eve.revision > began) {
            let outlook = outlooks
                .entry((filing.indexes.clone(), revision))
                .or_insert_with(|| self.outlook(&filing.indexes, revision));
            outlook.viewer.today = day;
            if outlook.viewer.may_see(filing) {
                return true;
            }
            next = outlook.began;
        }
        false
    }

    /// Its tree has only these indexes and those above them, which is all that the rule reads.
    fn outlook(&self, indexes: &[IndexId], revision: i64) -> Outlook {
        let (rights, mut began) = self.rights.before(revision);
        let mut index_then = |id: IndexId| {
            let own = self.indexes.get(&id).map_or(&[][..], Vec::as_slice);
            let (earlier, later) = own.split_at(own.partition_point(|own| own.revision < revision));
            began = began.max(earlier.last().map(|change| (change.revision, change.at)));
            later.first().map_or(self.site.tree.get(id), |change| change.before.as_ref())
        };
        let mut above = Vec::new();
        for id in indexes {
            above.extend(successors(index_then(*id), |index| index_then(index.parent)).cloned());
        }
        let viewer = rights.viewer(&self.site, Arc::new(Tree::default().changed(above, &[])));
        Outlook { viewer, began: began.map(|(revision, at)| self.eve(revision, at)) }
    }

    fn eve(&self, revision: i64, at: DateTime<Utc>) -> Eve {
        Eve { revision, day: day_in(self.site.config.time_zone, at) }
    }
}
