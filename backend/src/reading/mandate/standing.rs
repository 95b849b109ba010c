//! How open an item is, worked out from the item itself.

use std::collections::{HashMap, HashSet};

use bunko_shared::desk::FullText;
use bunko_shared::mandate::my_works::WorkState;
use bunko_shared::{IndexId, ItemId};
use chrono::NaiveDate;

use crate::reading::search::item_table::ItemTable;
use crate::site::policy::Viewer;

pub struct Standings<'a> {
    table: &'a ItemTable,
    today: NaiveDate,
    open_indexes: HashSet<IndexId>,
}

impl<'a> Standings<'a> {
    pub fn new(table: &'a ItemTable, viewer: &Viewer) -> Self {
        let open_indexes =
            viewer.as_guest().browsable_indexes().iter().map(|index| index.id).collect();
        Self { table, today: viewer.today, open_indexes }
    }

    /// With the day on which its full text opened, or will. `shown` is from `items::openings`.
    pub fn dated(
        &self,
        slot: usize,
        shown: &HashMap<ItemId, NaiveDate>,
    ) -> (WorkState, Option<NaiveDate>) {
        let (state, opened) = self.by_settings(slot);
        let shown = shown.get(&self.table.item_rows[slot].id).copied();
        (state, opened.and(opened.max(shown)))
    }

    pub fn of(&self, slot: usize) -> WorkState {
        self.by_settings(slot).0
    }

    fn by_settings(&self, slot: usize) -> (WorkState, Option<NaiveDate>) {
        let (row, holding) = (&self.table.item_rows[slot], &self.table.holdings[slot]);
        let filing = &self.table.audiences[row.audience as usize];
        let is_public =
            filing.public && filing.indexes.iter().any(|index| self.open_indexes.contains(index));
        let state =
            match (holding.text_opens.map(|day| day.max(row.publish_date)), holding.full_text) {
                _ if holding.is_taken_down => WorkState::TakenDown,
                _ if !is_public => WorkState::NotPublic,
                (Some(day), _) if day > self.today => return (WorkState::Embargoed, Some(day)),
                (Some(day), _) => return (WorkState::Open, Some(day)),
                _ if row.publish_date > self.today => WorkState::NotPublic,
                (_, FullText::Linked) => WorkState::Elsewhere,
                (_, FullText::Missing) => WorkState::NoFile,
                _ => WorkState::Restricted,
            };
        (state, None)
    }
}
