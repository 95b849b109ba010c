//! The one visibility rule.
//!
//! A reader sees an item when it is public, its date has come, and they may browse one of its
//! indexes together with all that index's ancestors. Those who may edit an item always see it.
//! The files of an item that is taken down go to its staff alone. An address or a share link adds
//! to what a reader may see, as [`Grants`] that this same rule reads.

use std::collections::HashSet;
use std::ops::Deref;
use std::sync::Arc;

use bunko_shared::accounts::{Rank, Role};
use bunko_shared::files::{FileAccess, ItemFile};
pub use bunko_shared::indexes::Closed;
use bunko_shared::indexes::{Index, Permission, TreeSettings};
use bunko_shared::quick::DepositSettings;
use bunko_shared::{IndexId, ItemId, UserId};
use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use super::{Actor, Grants};
use crate::platform::error::{Error, Result};
use crate::site::db::ReadTx;
use crate::site::snapshot::Site;

/// An actor, with the tree and the day by which to judge what they may see.
#[derive(Clone)]
pub struct Viewer {
    pub actor: Actor,
    pub site: Arc<Site>,
    pub today: NaiveDate,
    pub grants: Grants,
}

/// All that the rule needs to know of an item.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Filing {
    pub id: ItemId,
    pub owner: UserId,
    /// Who deposited it on the owner's behalf.
    pub proxy: Option<UserId>,
    pub public: bool,
    pub publish_date: NaiveDate,
    pub deleted: bool,
    pub indexes: Vec<IndexId>,
}

/// What the rule needs to know of an item to judge its files.
pub trait WithFiles: AsRef<Filing> {
    fn is_taken_down(&self) -> bool;
}

/// Proof that the viewer may see it. Only this module makes one, and answers are built from it.
pub struct Visible<T>(T);

impl<T> Deref for Visible<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl ReadTx<'_> {
    pub fn viewer(&self, actor: &Actor) -> Viewer {
        Viewer::new(actor.clone(), self.site(), self.today)
    }
}

/// Indexes.
impl Viewer {
    /// With no grants.
    pub fn new(actor: Actor, site: Arc<Site>, today: NaiveDate) -> Self {
        Self { actor, site, today, grants: Grants::default() }
    }

    /// A guest from anywhere, with no link.
    pub fn as_guest(&self) -> Self {
        Self::new(Actor::GUEST, self.site.clone(), self.today)
    }

    fn community_root(&self) -> Option<IndexId> {
        let community = self.actor.community.filter(|_| self.actor.role.is_staff())?;
        self.site.communities.get(&community).map(|community| community.index)
    }

    /// Whether the index is theirs as staff.
    pub fn administers(&self, index: IndexId) -> bool {
        self.actor.role.is_administrator()
            || self.community_root().is_some_and(|root| self.site.tree.is_within(index, root))
    }

    /// The indexes of a community administrator's own subtree.
    pub fn community_indexes(&self) -> Vec<&Index> {
        self.community_root().map(|root| self.site.tree.subtree(root)).unwrap_or_default()
    }

    fn own_rank(&self, group: i64) -> Option<Rank> {
        self.site.ranks.get(&(self.actor.user?, group)).copied()
    }

    /// For reading, a visitor at one of a group's addresses is an ordinary member.
    fn reading_rank(&self, group: i64) -> Option<Rank> {
        self.own_rank(group).or(self.grants.groups.contains(&group).then_some(Rank::Member))
    }

    fn refusal_by(
        &self,
        permission: &Permission,
        rank_in: fn(&Self, i64) -> Option<Rank>,
    ) -> Option<Closed> {
        let has_rank = |group: &i64| rank_in(self, *group) >= Some(permission.rank);
        if !permission.roles.contains(&self.actor.role) {
            Some(Closed::Role)
        } else if !permission.groups.is_empty() && !permission.groups.iter().any(has_rank) {
            Some(Closed::Group)
        } else {
            None
        }
    }

    /// What in this index's own settings keeps the viewer out as a reader.
    pub fn closed_by(&self, index: &Index) -> Option<Closed> {
        if index.owner.is_some_and(|owner| self.actor.is(owner)) {
            None
        } else if !index.public {
            Some(Closed::Private)
        } else if index.public_date.is_some_and(|day| day > self.today) {
            Some(Closed::NotYetOpen)
        } else {
            self.refusal_by(&index.browsing, Self::reading_rank)
        }
    }

    fn whole_path(&self, index: IndexId, passes: impl Fn(&Index) -> bool) -> bool {
        self.site.tree.get(index).is_some() && self.site.tree.ancestors(index).all(passes)
    }

    pub fn may_browse(&self, index: IndexId) -> bool {
        self.whole_path(index, |index| self.closed_by(index).is_none())
            || (self.site.tree.get(index).is_some() && self.administers(index))
    }

    /// Every index that [`may_browse`](Self::may_browse) allows, parents first, in one pass.
    pub fn browsable_indexes(&self) -> Vec<&Index> {
        let tree = &self.site.tree;
        if self.actor.role.is_administrator() {
            return tree.subtree(IndexId::ROOT);
        }
        let own = self.community_indexes();
        let is_own: HashSet<IndexId> = own.iter().map(|index| index.id).collect();
        let mut indexes = tree.walk(IndexId::ROOT, |index| {
            is_own.contains(&index.id) || self.closed_by(index).is_none()
        });
        // Their subtree may lie under an index that is closed to them.
        if !indexes.iter().any(|index| is_own.contains(&index.id)) {
            indexes.extend(own);
        }
        indexes
    }

    /// A personal tree is its owner's alone, and only while the site has personal trees.
    pub fn may_edit_index(&self, index: &Index) -> bool {
        match index.owner {
            Some(owner) => self.actor.is(owner) && self.may_have_personal_tree(),
            None => self.administers(index.id),
        }
    }

    pub fn may_have_personal_tree(&self) -> bool {
        self.actor.role >= Role::Contributor
            && self.site.settings.get::<TreeSettings>().is_ok_and(|tree| tree.personal_trees)
    }

    /// Posting needs no permission on the ancestors.
    pub fn may_post(&self, index: &Index) -> bool {
        match index.owner {
            Some(_) => self.may_edit_index(index),
            None => {
                self.actor.user.is_some()
                    && (self.refusal_by(&index.posting, Self::own_rank).is_none()
                        || self.administers(index.id))
            }
        }
    }

    /// The indexes that the deposit form may name: those that the viewer may browse now or, as a
    /// contributor, once their date has come, and closed ones that ask a group of theirs to post.
    pub fn indexes_for_deposits(&self) -> Vec<&Index> {
        let today = if self.actor.role >= Role::Contributor { NaiveDate::MAX } else { self.today };
        let later = Self { today, ..self.clone() };
        let open: HashSet<IndexId> =
            later.browsable_indexes().iter().map(|index| index.id).collect();
        let mut indexes = self.site.tree.subtree(IndexId::ROOT);
        indexes.retain(|index| {
            open.contains(&index.id) || (!index.posting.groups.is_empty() && self.may_post(index))
        });
        indexes
    }

    /// Whether a guest may browse the index and it is harvested, with all its ancestors. Such an
    /// index is an OAI-PMH set, and an item with a DOI needs one.
    pub fn is_harvested(&self, index: IndexId) -> bool {
        let guest = self.as_guest();
        self.whole_path(index, |index| index.harvest && guest.closed_by(index).is_none())
    }

    pub fn harvested_indexes(&self) -> Vec<&Index> {
        let guest = self.as_guest();
        self.site
            .tree
            .walk(IndexId::ROOT, |index| index.harvest && guest.closed_by(index).is_none())
    }
}

/// Items and their files.
impl Viewer {
    pub fn may_edit(&self, item: &Filing) -> bool {
        self.is_depositor_of(item) || self.is_staff_for(&item.indexes)
    }

    /// Its owner, or whoever deposited it for them.
    pub fn is_depositor_of(&self, item: &Filing) -> bool {
        self.actor.is(item.owner) || item.proxy.is_some_and(|proxy| self.actor.is(proxy))
    }

    /// An administrator, or a community administrator with one of the indexes in their subtree.
    pub fn is_staff_for(&self, indexes: &[IndexId]) -> bool {
        self.actor.role.is_administrator() || indexes.iter().any(|index| self.administers(*index))
    }

    /// Deleting takes an item from every index, so staff need all of them.
    pub fn may_delete(&self, item: &Filing) -> bool {
        (self.is_depositor_of(item) && !self.must_ask_to_delete(item)) || self.administers_all(item)
    }

    /// Whether it is the viewer's item, on a site where an owner's deletion waits for staff.
    pub fn must_ask_to_delete(&self, item: &Filing) -> bool {
        self.is_depositor_of(item)
            && !self.administers_all(item)
            && self
                .site
                .settings
                .get::<DepositSettings>()
                .is_ok_and(|own| own.deletion_needs_approval)
    }

    fn administers_all(&self, item: &Filing) -> bool {
        self.is_staff_for(&item.indexes)
            && item.indexes.iter().all(|index| self.administers(*index))
    }

    /// Whether the item's own settings let readers in today.
    pub fn is_released(&self, item: &Filing) -> bool {
        item.public && !item.deleted && item.publish_date <= self.today
    }

    /// `items::selection::visible_to` says the same as a query, and a test holds the two together.
    /// The query leaves a link out, since a link's item is in no list.
    pub fn may_see(&self, item: &Filing) -> bool {
        (self.is_released(item) && item.indexes.iter().any(|index| self.may_browse(*index)))
            || (!item.deleted && (self.may_edit(item) || self.grants.link_to(item.id).is_some()))
    }

    pub fn visible<T: AsRef<Filing>>(&self, item: T) -> Option<Visible<T>> {
        self.may_see(item.as_ref()).then_some(Visible(item))
    }

    /// 404 for an item that the viewer may not know of, and 401 or 403 for one they only read.
    pub fn require_editor(&self, item: &Filing) -> Result<UserId> {
        if !self.may_see(item) {
            return Err(Error::not_found());
        }
        self.actor.require(self.may_edit(item))
    }

    /// As [`require_editor`](Self::require_editor), but its depositor is refused too.
    pub fn require_staff_for(&self, item: &Filing) -> Result<UserId> {
        self.require_editor(item)?;
        self.actor.require(self.is_staff_for(&item.indexes))
    }

    /// The item's indexes that are OAI-PMH sets today. With none, the item is not offered.
    pub fn harvested_in(&self, item: &Filing) -> Vec<IndexId> {
        item.indexes
            .iter()
            .copied()
            .filter(|index| self.is_released(item) && self.is_harvested(*index))
            .collect()
    }

    /// Whether a take-down keeps all the item's files from the viewer, who may be its depositor.
    pub fn is_kept_from_files(&self, item: &impl WithFiles) -> bool {
        item.is_taken_down() && !self.is_staff_for(&item.as_ref().indexes)
    }

    /// Whether a link to the item names the file. None with no such link. A link opens its own files
    /// and no others, since a private item's other files may be set to open.
    fn by_link(&self, item: &Visible<impl WithFiles>, file: &ItemFile) -> Option<bool> {
        Some(self.grants.link_to(item.0.as_ref().id)?.files.contains(&file.name))
    }

    /// Whether the viewer learns that the file exists.
    pub fn may_list(&self, item: &Visible<impl WithFiles>, file: &ItemFile) -> bool {
        let is_listed = self.by_link(item, file).unwrap_or(file.access != FileAccess::NotPublished);
        (is_listed && !item.0.is_taken_down()) || self.may_edit(item.0.as_ref())
    }

    pub fn may_download(&self, item: &Visible<impl WithFiles>, file: &ItemFile) -> bool {
        if self.is_kept_from_files(&item.0) {
            return false;
        }
        let is_admitted = match file.access {
            FileAccess::SignedIn if file.groups.is_empty() => self.actor.user.is_some(),
            FileAccess::SignedIn => file.groups.iter().any(|id| self.reading_rank(*id).is_some()),
            _ => file.is_open(self.today),
        };
        self.by_link(item, file).unwrap_or(is_admitted) || self.may_edit(item.0.as_ref())
    }
}
