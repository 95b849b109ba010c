//! Lists and counts of the items that a viewer may see. They come from the item table, since asking the
//! database would read a row for every item of the site.

use std::cmp::Reverse;
use std::ops::Range;

use bunko_shared::paging::Page;
use bunko_shared::{IndexId, ItemId};
use chrono::NaiveDate;

use super::item_row::ItemRow;
use super::item_table::{self, ItemTable};
use super::numbering;
use super::selection::{is_shown_to, scope};
use crate::app::App;
use crate::platform::error::Result;
use crate::site::http::Paging;
use crate::site::policy::Viewer;

#[derive(Clone, Copy)]
pub enum Within {
    Site,
    /// Directly in it.
    Index(IndexId),
    /// In it or below.
    Branch(IndexId),
}

/// Gives `read` the slots of the rows that the viewer may see, in the order of ids.
async fn with_slots<T>(
    app: &App,
    viewer: &Viewer,
    within: Within,
    read: impl FnOnce(&ItemTable, Vec<usize>) -> T,
) -> Result<T> {
    item_table::refresh(app).await?;
    let indexes = match within {
        Within::Site | Within::Branch(IndexId::ROOT) => None,
        Within::Index(id) => Some([id].into()),
        Within::Branch(id) => Some(scope(viewer, &[id])),
    };
    let item_table = app.search.item_table.read();
    let mut is_shown = is_shown_to(&item_table, viewer, indexes);
    let slots = (0..item_table.item_rows.len())
        .filter(|slot| is_shown(&item_table.item_rows[*slot]))
        .collect();
    Ok(read(&item_table, slots))
}

fn newest_first(item_row: &ItemRow) -> Reverse<(NaiveDate, ItemId)> {
    Reverse((item_row.publish_date, item_row.id))
}

/// Newest first, as far back as a day.
pub async fn newest(
    app: &App,
    viewer: &Viewer,
    within: Within,
    since: Option<NaiveDate>,
    paging: Paging,
) -> Result<Page<ItemId>> {
    let recent = |item_table: &ItemTable, slots: Vec<usize>| {
        let item_rows = slots.into_iter().map(|slot| &item_table.item_rows[slot]);
        Vec::from_iter(
            item_rows.filter(|item_row| Some(item_row.publish_date) >= since).map(newest_first),
        )
    };
    let mut keys = with_slots(app, viewer, within, recent).await?;
    let total = keys.len() as u64;
    let [start, end] =
        [paging.offset(), paging.offset() + paging.size()].map(|place| place.min(total) as usize);
    // Only the page itself is sorted.
    for (place, among) in [(end, keys.len()), (start, end)] {
        if place < among {
            keys[..among].select_nth_unstable(place);
        }
    }
    keys[start..end].sort_unstable();
    Ok(paging.of(total, keys[start..end].iter().map(|Reverse((_, id))| *id).collect()))
}

/// Every item directly in an index: as a printed issue has them, or else newest first.
pub async fn contents(
    app: &App,
    viewer: &Viewer,
    index: IndexId,
    as_printed: bool,
) -> Result<Vec<ItemId>> {
    with_slots(app, viewer, Within::Index(index), |item_table, mut slots| {
        match as_printed {
            true => {
                let mut printed =
                    Vec::from_iter(slots.iter().map(|slot| item_table.keys[*slot].printed));
                numbering::fill_in(&mut printed);
                let mut placed = Vec::from_iter(printed.into_iter().zip(slots));
                placed.sort_unstable();
                slots = placed.into_iter().map(|(_, slot)| slot).collect();
            }
            false => slots.sort_unstable_by_key(|slot| newest_first(&item_table.item_rows[*slot])),
        }
        slots.into_iter().map(|slot| item_table.item_rows[slot].id).collect()
    })
    .await
}

/// Every item, in the order of ids.
pub async fn ids(app: &App, viewer: &Viewer, within: Within) -> Result<Vec<ItemId>> {
    with_slots(app, viewer, within, |item_table, slots| {
        slots.into_iter().map(|slot| item_table.item_rows[slot].id).collect()
    })
    .await
}

/// How many items there are, and those at these places in the order of ids.
pub async fn by_id(
    app: &App,
    viewer: &Viewer,
    places: Range<usize>,
) -> Result<(usize, Vec<ItemId>)> {
    with_slots(app, viewer, Within::Site, |item_table, slots| {
        let asked = slots.iter().skip(places.start).take(places.len());
        (slots.len(), asked.map(|slot| item_table.item_rows[*slot].id).collect())
    })
    .await
}

/// Sets of indexes, each with a number of items that are filed in just those. A set may repeat.
pub async fn filed_alike(app: &App, viewer: &Viewer) -> Result<Vec<(Vec<IndexId>, u64)>> {
    with_slots(app, viewer, Within::Site, |item_table, slots| {
        let mut counts = vec![0; item_table.audiences.len()];
        slots
            .into_iter()
            .for_each(|slot| counts[item_table.item_rows[slot].audience as usize] += 1);
        let counted = item_table.audiences.iter().zip(counts).filter(|(_, count)| *count > 0);
        counted.map(|(audience, count)| (audience.indexes.clone(), count)).collect()
    })
    .await
}
