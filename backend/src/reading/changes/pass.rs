//! Two moments side by side, and how an item differs between them.

use std::collections::{HashMap, HashSet};
use std::net::IpAddr;
use std::sync::Arc;

use anyhow::Context;
use bunko_shared::IndexId;
use bunko_shared::indexes::Index;
use chrono::{DateTime, Utc};
use sea_orm::ColumnTrait;
use serde::Deserialize;

use super::Moment;
use super::meantime::{Meantime, has_same_access};
use crate::platform::error::Result;
use crate::records::items::selection::DatedFiling;
use crate::records::items::state::State;
use crate::site::db::Conn;
use crate::site::db::column::from_json;
use crate::site::history::entities::entry;
use crate::site::history::looking_back::{self, TreeEntry};
use crate::site::policy::Viewer;
use crate::site::snapshot::{Site, Tree};

/// The actions that can change what a user may see.
const OF_RIGHTS: [&str; 3] = ["user.update", "community.save", "group.save"];

#[derive(Clone, Copy, PartialEq)]
pub enum Difference {
    Appeared,
    Edited,
    /// It is in sight at both moments, but may have been out of sight in between. A follower who
    /// asked for it just then has dropped it.
    Interrupted,
    Gone,
    /// It is out of sight at both moments, but was in sight in between. A follower who has gone
    /// back to an earlier cursor may have it.
    Glimpsed,
}

pub(super) struct Side {
    pub revision: i64,
    pub viewer: Viewer,
}

pub(super) struct Pass {
    /// None for a follower who has nothing yet.
    pub from: Option<Side>,
    pub to: Side,
    meantime: Option<Meantime>,
    /// Whether any item may differ, changed or not.
    pub is_whole: bool,
    /// Otherwise, the indexes whose items may differ with no change of their own, by id.
    pub disturbed: Vec<IndexId>,
}

/// The part of an index's logged state that the visibility rule reads.
#[derive(Deserialize)]
struct LoggedIndex {
    index: Index,
}

pub(super) struct TreeChange {
    pub revision: i64,
    pub at: DateTime<Utc>,
    pub id: IndexId,
    /// None if the change added the index.
    pub before: Option<Index>,
}

fn read(entry: TreeEntry) -> Result<TreeChange> {
    let id = entry.subject.split_once(':').and_then(|(_, id)| id.parse().ok());
    let before = entry.before.as_deref().map(from_json::<LoggedIndex>).transpose()?;
    let id = IndexId(id.context("an entry with a state names no id")?);
    Ok(TreeChange {
        revision: entry.revision,
        at: entry.at,
        id,
        before: before.map(|state| state.index),
    })
}

/// The tree before these changes.
fn rewound(tree: &Arc<Tree>, changes: &[TreeChange]) -> Arc<Tree> {
    if changes.is_empty() {
        return tree.clone();
    }
    let earliest =
        HashMap::<_, _>::from_iter(changes.iter().rev().map(|old| (old.id, &old.before)));
    let added = Vec::from_iter(earliest.iter().filter(|(_, old)| old.is_none()).map(|(id, _)| *id));
    Arc::new(tree.changed(earliest.into_values().flatten().cloned(), &added))
}

/// The indexes that are in one list and not in the other.
fn differing(lists: [Vec<&Index>; 2]) -> Vec<IndexId> {
    let [a, b] = lists.map(|list| HashSet::<_>::from_iter(list.iter().map(|index| index.id)));
    a.symmetric_difference(&b).copied().collect()
}

impl Pass {
    /// `site` is at least as new as `to`. None if the tree has had over `most` changes since the
    /// pass's first moment.
    pub async fn between(
        conn: &Conn,
        site: &Site,
        (from, to): (Option<&Moment>, &Moment),
        address: Option<IpAddr>,
        most: u64,
    ) -> Result<Option<Self>> {
        let entries = looking_back::tree_since(conn, from.unwrap_or(to).revision, most + 1).await?;
        if entries.len() as u64 > most {
            return Ok(None);
        }
        let changes = entries.into_iter().map(read).collect::<Result<Vec<_>>>()?;
        let (within, later): (Vec<_>, Vec<_>) =
            changes.into_iter().partition(|change| change.revision <= to.revision);
        let side = |moment: &Moment, tree| Side {
            revision: moment.revision,
            viewer: moment.viewer(site, tree),
        };
        let tree = rewound(&site.tree, &later);
        let mut pass = Self {
            from: None,
            to: side(to, tree.clone()),
            meantime: None,
            is_whole: true,
            disturbed: Vec::new(),
        };
        let Some(from) = from else { return Ok(Some(pass)) };
        let earlier = side(from, rewound(&tree, &within));

        let own = to.user.map(|user| format!("user:{user}"));
        let community = to.community.map(|(id, _)| format!("community:{id}"));
        let groups = to.groups().map(|id| format!("group:{id}"));
        let subjects = Vec::from_iter(own.into_iter().chain(community).chain(groups));
        let (revisions, is_of_rights) =
            (from.revision + 1..=to.revision, entry::Column::Action.is_in(OF_RIGHTS));
        let touched = looking_back::logged_among(conn, subjects, revisions, is_of_rights).await?;
        pass.is_whole = (from.role, from.community) != (to.role, to.community)
            || touched.iter().any(|subject| !subject.starts_with("group:"));

        let was_otherwise =
            |old: &&Index| tree.get(old.id).is_some_and(|new| !has_same_access(old, new));
        let olds = within.iter().filter_map(|change| change.before.as_ref());
        let mut tops = HashSet::from_iter(olds.filter(was_otherwise).map(|index| index.id));
        let site = Arc::new(Site { tree: tree.clone(), ..site.clone() });
        let meantime = Meantime::between(conn, site, (from, to), address, within).await?;
        if !touched.is_empty() || !meantime.rights.ended.is_empty() {
            let all = tree.subtree(IndexId::ROOT).into_iter();
            tops.extend(
                all.filter(|index| !index.browsing.groups.is_empty()).map(|index| index.id),
            );
        }
        let viewers = [&earlier.viewer, &pass.to.viewer];
        let mut disturbed = tree.branches(tops);
        disturbed.extend(differing(viewers.map(Viewer::browsable_indexes)));
        disturbed.extend(differing(viewers.map(Viewer::community_indexes)));
        disturbed.sort_unstable();
        disturbed.dedup();
        Ok(Some(Self { from: Some(earlier), meantime: Some(meantime), disturbed, ..pass }))
    }

    pub fn is_edited(&self, item: &DatedFiling) -> bool {
        self.from.as_ref().is_none_or(|from| item.revision > from.revision)
    }

    /// For each item, in order. None for one that was out of sight all the time.
    pub async fn differences(
        &self,
        conn: &Conn,
        items: &[&DatedFiling],
    ) -> Result<Vec<Option<Difference>>> {
        let before = match &self.from {
            Some(from) => from.sees(conn, items).await?,
            None => vec![false; items.len()],
        };
        let after = self.to.sees(conn, items).await?;
        let difference = |(item, sight): (&&DatedFiling, (bool, bool))| match sight {
            (false, false) => None,
            (false, true) => Some(Difference::Appeared),
            (true, false) => Some(Difference::Gone),
            (true, true) if self.is_edited(item) => Some(Difference::Edited),
            (true, true) => Some(Difference::Interrupted),
        };
        let mut differences =
            Vec::from_iter(items.iter().zip(before.into_iter().zip(after)).map(difference));
        if let Some(meantime) = &self.meantime {
            let unseen = differences.iter_mut().zip(items).filter(|(own, _)| own.is_none());
            let (open, unseen): (Vec<_>, Vec<&DatedFiling>) =
                unseen.map(|(own, item)| (own, *item)).unzip();
            for (own, is_shown) in open.into_iter().zip(meantime.showed(conn, &unseen).await?) {
                *own = is_shown.then_some(Difference::Glimpsed);
            }
        }
        Ok(differences)
    }
}

impl Side {
    /// Whether the follower could see each of the items, as it was filed at that moment.
    async fn sees(&self, conn: &Conn, items: &[&DatedFiling]) -> Result<Vec<bool>> {
        let changed = items.iter().filter(|item| item.revision > self.revision);
        let changed = Vec::from_iter(changed.map(|item| item.filing.id.0));
        let then = looking_back::states_at::<State>(conn, &changed, self.revision).await?;
        let sees = |item: &&DatedFiling| match then.get(&item.filing.id.0) {
            Some(Some(State { filing: Some(filing), .. })) => self.viewer.may_see(filing),
            Some(None) => false,
            _ => self.viewer.may_see(&item.filing),
        };
        Ok(items.iter().map(sees).collect())
    }
}
