//! One pass over the item table: which rows match, which of them the viewer may see, and in what order.

use std::cmp::Ordering;
use std::collections::HashSet;
use std::ops::Range;

use bunko_shared::search::Facet;
use bunko_shared::{IndexId, ItemId};
use chrono::NaiveDate;

use super::document::Field;
use super::item_row::ItemRow;
use super::item_table::ItemTable;
use super::keys::{Keys, Shown};
use super::occurrences::Occurrences;
use super::query::{Order, Query};
use crate::site::policy::{Filing, Viewer};

/// What the engine found for one term.
pub struct Found {
    pub negated: bool,
    pub occurrences: Occurrences,
    pub hints: Vec<(ItemId, Field)>,
}

/// With what counting and the usual orders need, so that they do not go back to the row.
pub struct Hit {
    slot: u32,
    score: u16,
    publish_date: NaiveDate,
    pub audience: u32,
    pub values: Range<u32>,
}

pub struct Selection {
    pub hits: Vec<Hit>,
    /// Rows that would be hits but for the choices in one facet.
    pub near_misses: Vec<(u32, Facet)>,
    shown: Shown,
}

fn weight(field: Field) -> u16 {
    match field {
        Field::Whole => 64,
        Field::Title => 16,
        Field::Creator | Field::Identifier | Field::AuthorIdentifier => 8,
        Field::Subject => 6,
        Field::Spelling => 5,
        Field::Body => 1,
        _ => 2,
    }
}

/// By slot: 0 for a row that does not match. Rows newer than `indexed` match by no file's text,
/// as their files may have been closed since.
fn scores(item_table: &ItemTable, groups: &[Vec<Found>], indexed: i64) -> Vec<u16> {
    let size = item_table.item_rows.len();
    let mut total = vec![1_u16; size];
    for group in groups {
        let mut best = vec![0_u16; size];
        for found in group {
            let mut own = vec![0_u16; size];
            let slotted = |(id, field): &(ItemId, Field)| Some((item_table.slot_of(*id)?, *field));
            for (slot, field) in found.occurrences.iter().filter_map(slotted) {
                if field != Field::Body || item_table.item_rows[slot].revision <= indexed {
                    own[slot] = own[slot].max(weight(field));
                }
            }
            for (slot, field) in found.hints.iter().filter_map(slotted) {
                own[slot] = own[slot].saturating_add(if own[slot] > 0 { weight(field) } else { 0 });
            }
            for (best, own) in best.iter_mut().zip(own) {
                *best = best.saturating_add(if found.negated { u16::from(own == 0) } else { own });
            }
        }
        for (total, best) in total.iter_mut().zip(best) {
            *total = if *total == 0 || best == 0 { 0 } else { total.saturating_add(best) };
        }
    }
    total
}

/// The slots with a score. It has no branch, since which ones match cannot be predicted.
fn matching(scores: &[u16]) -> Vec<(u32, u16)> {
    let count = scores.iter().filter(|score| **score > 0).count();
    let (mut slots, mut next) = (vec![(0, 0); count + 1], 0);
    for (slot, score) in (0..).zip(scores) {
        slots[next] = (slot, *score);
        next += usize::from(*score > 0);
    }
    slots.truncate(count);
    slots
}

/// The chosen indexes with their descendants, as far as the viewer may know of them.
pub fn scope(viewer: &Viewer, chosen: &[IndexId]) -> HashSet<IndexId> {
    let open = chosen.iter().filter(|id| viewer.may_browse(**id));
    let below = open.flat_map(|id| viewer.site.tree.subtree(*id)).map(|index| index.id);
    below.filter(|id| viewer.may_browse(*id)).collect()
}

/// Whether the viewer may see a row that, if there is a scope, is in one of its indexes.
pub fn is_shown_to(
    item_table: &ItemTable,
    viewer: &Viewer,
    scope: Option<HashSet<IndexId>>,
) -> impl FnMut(&ItemRow) -> bool {
    // For each audience, the verdict on a row whose date is still to come, and on one whose date has come.
    let mut verdicts = vec![[None; 2]; item_table.audiences.len()];
    move |item_row: &ItemRow| {
        let has_come = usize::from(item_row.publish_date <= viewer.today);
        *verdicts[item_row.audience as usize][has_come].get_or_insert_with(|| {
            let audience = item_table.audiences[item_row.audience as usize].clone();
            let filing =
                Filing { id: item_row.id, publish_date: item_row.publish_date, ..audience };
            scope.as_ref().is_none_or(|scope| filing.indexes.iter().any(|id| scope.contains(id)))
                && viewer.may_see(&filing)
        })
    }
}

pub fn select(
    item_table: &ItemTable,
    viewer: &Viewer,
    query: &Query,
    found: &[Vec<Found>],
    indexed: i64,
) -> Selection {
    let scope = (!query.indexes.is_empty()).then(|| scope(viewer, &query.indexes));
    let mut is_shown = is_shown_to(item_table, viewer, scope);
    let is_named = |item_type: &&bunko_shared::item_types::ItemType| {
        let names = [&item_type.id.to_string(), &item_type.name.ja, &item_type.name.en];
        query.item_types.iter().any(|name| names.contains(&name))
    };
    let item_types: Option<Vec<i64>> = (!query.item_types.is_empty()).then(|| {
        viewer.site.item_types.values().filter(is_named).map(|item_type| item_type.id).collect()
    });
    let bit = |facet: Facet| 1_u32 << facet as u32;
    let narrowed = query.choices.iter().fold(0, |facets, (facet, _)| facets | bit(*facet));
    let chosen: Vec<u32> = query
        .choices
        .iter()
        .filter_map(|(facet, text)| item_table.first_value(*facet, text))
        .collect();

    let matching = matching(&scores(item_table, found, indexed));
    let mut selection = Selection {
        hits: Vec::with_capacity(matching.len()),
        near_misses: Vec::new(),
        shown: Shown::to(query.lang, &viewer.site),
    };
    for (slot, score) in matching {
        let item_row = &item_table.item_rows[slot as usize];
        if !is_shown(item_row)
            || item_types.as_ref().is_some_and(|ids| !ids.contains(&item_row.item_type))
            || query.issued.as_ref().is_some_and(|period| !is_within(item_row.issued, period))
        {
            continue;
        }
        let mut unmet = narrowed;
        if unmet != 0 {
            let values = item_table
                .numbers(&item_row.values)
                .iter()
                .map(|number| &item_table.values[*number as usize]);
            values
                .filter(|value| chosen.contains(&value.first))
                .for_each(|value| unmet &= !bit(value.facet));
        }
        match unmet.count_ones() {
            0 => selection.hits.push(Hit {
                slot,
                score,
                publish_date: item_row.publish_date,
                audience: item_row.audience,
                values: item_row.values.clone(),
            }),
            1 => selection.near_misses.push((slot, Facet::ALL[unmet.trailing_zeros() as usize])),
            _ => {}
        }
    }
    selection
}

/// A date with only a year or a month is within any period that it overlaps.
fn is_within(issued: u32, period: &std::ops::RangeInclusive<u32>) -> bool {
    let vagueness =
        [(10_000, 1231), (100, 31)].into_iter().find(|(unit, _)| issued.is_multiple_of(*unit));
    let last = issued + vagueness.map_or(0, |(_, span)| span);
    issued != 0 && issued <= *period.end() && last >= *period.start()
}

/// Moves those that belong at these places there, in order, and gives them.
fn at_places<T>(all: &mut [T], places: Range<usize>, compare: impl Fn(&T, &T) -> Ordering) -> &[T] {
    let (start, end) = (places.start.min(all.len()), places.end.min(all.len()));
    for (place, among) in [(end, all.len()), (start, end)] {
        if 0 < place && place < among {
            all[..among].select_nth_unstable_by(place, &compare);
        }
    }
    all[start..end].sort_unstable_by(&compare);
    &all[start..end]
}

impl Selection {
    /// The rows at these places in the query's order. Those that lack the value come last either
    /// way, and ties go to the newer.
    pub fn ordered<'a>(
        mut self,
        item_table: &'a ItemTable,
        query: &Query,
        places: Range<usize>,
    ) -> Vec<&'a ItemRow> {
        let row = |hit: &Hit| &item_table.item_rows[hit.slot as usize];
        // Slots are in the order of ids.
        let age = |hit: &Hit| (hit.publish_date, hit.slot);
        let finish = |rising: Ordering, a: &Hit, b: &Hit| {
            let asked = if query.descending { rising.reverse() } else { rising };
            asked.then_with(|| age(b).cmp(&age(a)))
        };
        if matches!(query.order, Order::Title | Order::Creator) {
            let key = if query.order == Order::Title { Keys::title } else { Keys::creator };
            let mut keyed = Vec::from_iter(
                self.hits
                    .iter()
                    .map(|hit| (key(&item_table.keys[hit.slot as usize], self.shown), hit)),
            );
            let page = at_places(&mut keyed, places, |(one, a), (other, b)| {
                one.is_none().cmp(&other.is_none()).then_with(|| finish(one.cmp(other), a, b))
            });
            return page.iter().map(|(_, hit)| row(hit)).collect();
        }
        let page = at_places(&mut self.hits, places, |a, b| match query.order {
            Order::Issued => {
                let (one, other) = (row(a).issued, row(b).issued);
                (one == 0).cmp(&(other == 0)).then_with(|| finish(one.cmp(&other), a, b))
            }
            Order::Published => finish(age(a).cmp(&age(b)), a, b),
            Order::Id => finish(a.slot.cmp(&b.slot), a, b),
            _ => finish(a.score.cmp(&b.score), a, b),
        });
        page.iter().map(row).collect()
    }
}
