//! The items as they were when a period ended, so that later work does not change its report.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use bunko_shared::catalog::resource_types;
use bunko_shared::desk::FullText;
use bunko_shared::{IndexId, ItemId};
use chrono::NaiveDate;

use crate::platform::clock::{day_in, start_of};
use crate::platform::error::Result;
use crate::reading::search::holding::{added_by_migration, is_the_work};
use crate::reading::search::item_table::ItemTable;
use crate::records::items::past::{self, Past};
use crate::records::{indexes, migrated};
use crate::site::db::Conn;
use crate::site::policy::Viewer;
use crate::site::snapshot::Site;

pub struct PeriodEnd {
    /// With the tree and the day of that time.
    viewer: Viewer,
    open_indexes: HashSet<IndexId>,
    changed: HashMap<ItemId, Past>,
    /// Those of `changed` that were migrated.
    migrated: HashSet<ItemId>,
}

/// What the report counts one item as.
pub struct Counted {
    pub resource_type: &'static str,
    pub added: NaiveDate,
    pub is_deleted: bool,
    pub has_full_text: bool,
    pub is_open: bool,
}

impl PeriodEnd {
    /// For a period that has not ended, that is the present.
    pub async fn of(conn: &Conn, viewer: &Viewer, last_day: NaiveDate) -> Result<Self> {
        let (mut viewer, mut changed) = (viewer.clone(), HashMap::new());
        if let Some(next_day) = last_day.succ_opt().filter(|day| *day <= viewer.today) {
            let (site, end) = (&viewer.site, start_of(viewer.site.config.time_zone, next_day));
            changed = past::at(conn, site, end).await?;
            let tree = Arc::new(indexes::state::tree_at(conn, &site.tree, end).await?);
            (viewer.site, viewer.today) = (Arc::new(Site { tree, ..Site::clone(site) }), last_day);
        }
        let guest = viewer.as_guest();
        let open_indexes = guest.browsable_indexes().iter().map(|index| index.id).collect();
        let ids = Vec::from_iter(changed.keys().copied());
        let migrated = match ids.is_empty() {
            true => HashSet::new(),
            false => migrated::items_among(conn, &ids).await?,
        };
        Ok(Self { viewer, open_indexes, changed, migrated })
    }

    /// None for an item that was not the viewer's.
    pub fn item(&self, table: &ItemTable, slot: usize) -> Option<Counted> {
        let (row, holding) = (&table.item_rows[slot], &table.holdings[slot]);
        let (unchanged, day) = (Past::default(), self.viewer.today);
        let past = self.changed.get(&row.id).unwrap_or(&unchanged);
        let (filing, publish_date) = match &past.filing {
            Some(filing) => (filing, filing.publish_date),
            None => (&table.audiences[row.audience as usize], row.publish_date),
        };
        if !self.viewer.is_staff_for(&filing.indexes) {
            return None;
        }
        let (resource_type, has_full_text, has_open_text) = match &past.save {
            Some(save) => {
                let term = resource_types::find(&save.resource_type)
                    .or_else(|| resource_types::successor(&save.resource_type));
                let mut texts =
                    save.files.iter().filter(|file| is_the_work(term, &file.object_type));
                (term, texts.clone().next().is_some(), texts.any(|file| file.is_open(day)))
            }
            None => {
                let text = holding.full_text;
                (holding.resource_type, text.is_held(), text == FullText::Open)
            }
        };
        let migrated_at = past.created_at.filter(|_| self.migrated.contains(&row.id));
        Some(Counted {
            added: migrated_at.map_or(holding.added, |time| {
                added_by_migration(day_in(self.viewer.site.config.time_zone, time), publish_date)
            }),
            resource_type: resource_type.map_or("", |term| term.value),
            is_deleted: past.is_deleted.unwrap_or(filing.deleted),
            has_full_text,
            is_open: has_open_text
                && !past.is_taken_down.unwrap_or(holding.is_taken_down)
                && filing.public
                && publish_date <= day
                && filing.indexes.iter().any(|index| self.open_indexes.contains(index)),
        })
    }
}
