//! Who gains or loses which indexes and items by a change of the tree, today or on a later day.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use bunko_shared::indexes::{Index, IndexOpening, TreeEffectKind};
use bunko_shared::{IndexId, ItemId, UserId};
use chrono::NaiveDate;

use crate::platform::error::Result;
use crate::records::accounts::users;
use crate::site::db::ReadTx;
use crate::site::policy::{Actor, Filing, Viewer};
use crate::site::snapshot::Site;

/// A change that is decided and not yet written.
pub struct Forecast<'a> {
    pub after: Arc<Site>,
    /// The indexes that it saves, copies or deletes.
    pub touched: Vec<IndexId>,
    /// The indexes whose readers it may change, each with what it becomes: itself, or its copy.
    pub reached: Vec<(IndexId, IndexId)>,
    /// The items in those, and how each is refiled, if it is.
    pub items: Vec<(&'a Filing, Option<(TreeEffectKind, Filing)>)>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
pub enum Effect {
    Now(TreeEffectKind),
    Later(TreeEffectKind),
}

pub struct Consequences {
    /// Parents first.
    pub openings: Vec<IndexOpening>,
    /// The items to which anything happens, by id.
    pub items: Vec<(ItemId, Vec<Effect>)>,
}

/// The day from which one reader reaches each index, before the change and after it. A day that has
/// passed counts as today.
#[derive(PartialEq)]
struct Reach([HashMap<IndexId, NaiveDate>; 2]);

/// The first day on which one reader sees an index or item, before the change and after it.
#[derive(Clone, Copy)]
struct Days([Option<NaiveDate>; 2]);

impl Reach {
    fn new(
        tx: &ReadTx<'_>,
        forecast: &Forecast<'_>,
        reader: &Viewer,
        indexes: fn(&Viewer) -> Vec<&Index>,
    ) -> Self {
        Self([tx.site(), forecast.after.clone()].map(|site| {
            let now = Viewer { site, ..reader.clone() };
            let mut days: HashMap<IndexId, NaiveDate> =
                indexes(&now).iter().map(|index| (index.id, tx.today)).collect();
            for index in indexes(&Viewer { today: NaiveDate::MAX, ..now }) {
                let day = days.get(&index.parent).copied().max(index.public_date);
                days.entry(index.id).or_insert(day.unwrap_or(tx.today).max(tx.today));
            }
            days
        }))
    }

    fn of_index(&self, ids: [IndexId; 2]) -> Days {
        Days([0, 1].map(|at| self.0[at].get(&ids[at]).copied()))
    }

    fn of_item(&self, item: [&Filing; 2]) -> Days {
        Days([0, 1].map(|at| {
            let days = item[at].indexes.iter().filter_map(|index| self.0[at].get(index));
            days.min().map(|day| item[at].publish_date.max(*day))
        }))
    }
}

impl Days {
    /// The new first day, if it is earlier than the old or there was none.
    fn opens(self) -> Option<NaiveDate> {
        let [before, after] = self.0;
        after.filter(|after| before.is_none_or(|before| *after < before))
    }

    /// `lost` or `gained`, if it goes out of reach or comes into it at once.
    fn change(
        self,
        today: NaiveDate,
        lost: TreeEffectKind,
        gained: TreeEffectKind,
    ) -> Option<Effect> {
        let [before, after] = self.0.map(|day| day == Some(today));
        (before != after).then_some(Effect::Now(if before { lost } else { gained }))
    }
}

struct Readers {
    today: NaiveDate,
    guests: Reach,
    harvesters: Reach,
    users: Vec<Reach>,
}

impl Readers {
    /// The days on which it opens to guests, and to users ahead of them.
    fn openings(&self, days: impl Fn(&Reach) -> Days) -> [Option<NaiveDate>; 2] {
        let guests = days(&self.guests).opens();
        let users = self.users.iter().filter_map(|user| days(user).opens()).min();
        [guests, users.filter(|users| guests.is_none_or(|guests| *users < guests))]
    }

    fn effects_on(&self, item: [&Filing; 2]) -> Vec<Effect> {
        use TreeEffectKind::*;
        let change =
            |reach: &Reach, lost, gained| reach.of_item(item).change(self.today, lost, gained);
        let mut effects = Vec::from_iter(change(&self.guests, HiddenFromGuests, ShownToGuests));
        if effects.is_empty() {
            effects.extend(change(&self.harvesters, Unharvested, Harvested));
            effects.extend(
                self.users.iter().filter_map(|user| change(user, HiddenFromUsers, ShownToUsers)),
            );
        }
        let days = self.openings(|reach| reach.of_item(item));
        let later = days.into_iter().zip([ShownToGuests, ShownToUsers]);
        effects.extend(
            later.filter(|(day, _)| *day > Some(self.today)).map(|(_, kind)| Effect::Later(kind)),
        );
        effects.sort_unstable();
        effects.dedup();
        effects
    }
}

impl Forecast<'_> {
    pub async fn consequences(&self, tx: &ReadTx<'_>) -> Result<Consequences> {
        if self.reached.is_empty() {
            return Ok(Consequences { openings: Vec::new(), items: Vec::new() });
        }
        let guest = tx.viewer(&Actor::GUEST);
        let browsing = |reader: &Viewer| Reach::new(tx, self, reader, Viewer::browsable_indexes);
        let mut readers = Readers {
            today: tx.today,
            guests: browsing(&guest),
            harvesters: Reach::new(tx, self, &guest, Viewer::harvested_indexes),
            users: Vec::new(),
        };
        let mut kinds =
            Vec::from_iter(kinds_of_reader(tx).await?.iter().map(|user| tx.viewer(user)));
        for group in guest.site.networks.keys() {
            let mut on_campus = guest.clone();
            on_campus.grants.groups.push(*group);
            kinds.push(on_campus);
        }
        // Most kinds of user see the same indexes, so each distinct set is kept once.
        for reach in kinds.iter().map(browsing) {
            if reach != readers.guests && !readers.users.contains(&reach) {
                readers.users.push(reach);
            }
        }
        Ok(Consequences {
            openings: self.openings(&tx.site(), &readers),
            items: self.effects(&readers),
        })
    }

    fn openings(&self, before: &Site, readers: &Readers) -> Vec<IndexOpening> {
        let becomes: HashMap<IndexId, IndexId> = self.reached.iter().copied().collect();
        let mut openings = Vec::new();
        for index in before.tree.subtree(IndexId::ROOT) {
            let Some(after) = becomes.get(&index.id) else { continue };
            let days = readers.openings(|reach| reach.of_index([index.id, *after]));
            for (day, to_guests) in days.into_iter().zip([true, false]) {
                openings.extend(day.map(|day| IndexOpening {
                    index: index.into(),
                    to_guests,
                    on: Some(day).filter(|day| *day > readers.today),
                }));
            }
        }
        openings
    }

    fn effects(&self, readers: &Readers) -> Vec<(ItemId, Vec<Effect>)> {
        // Items with the same indexes and dates have the same effects, so those are worked out once.
        let (mut alike, mut found) = (HashMap::new(), Vec::new());
        for (old, refiled) in self.items.iter().filter(|(item, _)| !item.deleted) {
            let mut effects = Vec::from_iter(refiled.as_ref().map(|(kind, _)| Effect::Now(*kind)));
            let new = refiled.as_ref().map_or(*old, |(_, item)| item);
            if new.public && !new.deleted {
                let key = (&old.indexes, old.publish_date.max(readers.today));
                effects
                    .extend(&*alike.entry(key).or_insert_with(|| readers.effects_on([old, new])));
            }
            if !effects.is_empty() {
                found.push((old.id, effects));
            }
        }
        found
    }
}

/// One user for each combination of role and groups, apart from administrators, who see all. The
/// owner of a personal tree sees more than others like them, so a user without one is preferred.
async fn kinds_of_reader(tx: &ReadTx<'_>) -> Result<Vec<Actor>> {
    let (site, mut groups) = (tx.site(), HashMap::<UserId, BTreeMap<_, _>>::new());
    for ((user, group), rank) in site.ranks.iter() {
        groups.entry(*user).or_default().insert(*group, *rank);
    }
    let owners: HashSet<UserId> =
        site.tree.children(IndexId::ROOT).filter_map(|top| top.owner).collect();
    let mut users = users::active(tx).await?;
    users.sort_by_key(|user| !owners.contains(&UserId(user.id)));
    let mut kinds = BTreeMap::new();
    for user in users {
        let actor = user.actor()?;
        kinds.insert((actor.role, actor.community, groups.remove(&UserId(user.id))), actor);
    }
    Ok(kinds.into_values().filter(|actor| !actor.role.is_administrator()).collect())
}
