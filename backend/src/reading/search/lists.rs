//! Lists and counts of the items that a viewer may see. They come from the shelf, since asking the
//! database would read a row for every item of the site.

use std::cmp::Reverse;
use std::ops::Range;

use bunko_shared::paging::Page;
use bunko_shared::{IndexId, ItemId};
use chrono::NaiveDate;

use super::card::Card;
use super::selection::{is_shown_to, scope};
use super::shelf::{self, Shelf};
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

/// Gives `read` the slots of the cards that the viewer may see, in the order of ids.
async fn with_slots<T>(
    app: &App,
    viewer: &Viewer,
    within: Within,
    read: impl FnOnce(&Shelf, Vec<usize>) -> T,
) -> Result<T> {
    shelf::refresh(app).await?;
    let indexes = match within {
        Within::Site | Within::Branch(IndexId::ROOT) => None,
        Within::Index(id) => Some([id].into()),
        Within::Branch(id) => Some(scope(viewer, &[id])),
    };
    let shelf = app.search.shelf.read();
    let mut is_shown = is_shown_to(&shelf, viewer, indexes);
    let slots = (0..shelf.cards.len()).filter(|slot| is_shown(&shelf.cards[*slot])).collect();
    Ok(read(&shelf, slots))
}

fn newest_first(card: &Card) -> Reverse<(NaiveDate, ItemId)> {
    Reverse((card.publish_date, card.id))
}

/// Newest first, as far back as a day.
pub async fn newest(
    app: &App,
    viewer: &Viewer,
    within: Within,
    since: Option<NaiveDate>,
    paging: Paging,
) -> Result<Page<ItemId>> {
    let recent = |shelf: &Shelf, slots: Vec<usize>| {
        let cards = slots.into_iter().map(|slot| &shelf.cards[slot]);
        Vec::from_iter(cards.filter(|card| Some(card.publish_date) >= since).map(newest_first))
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
    with_slots(app, viewer, Within::Index(index), |shelf, mut slots| {
        match as_printed {
            true => slots.sort_by_key(|slot| shelf.keys[*slot].printed),
            false => slots.sort_unstable_by_key(|slot| newest_first(&shelf.cards[*slot])),
        }
        slots.into_iter().map(|slot| shelf.cards[slot].id).collect()
    })
    .await
}

/// How many items there are, and those at these places in the order of ids.
pub async fn by_id(
    app: &App,
    viewer: &Viewer,
    places: Range<usize>,
) -> Result<(usize, Vec<ItemId>)> {
    with_slots(app, viewer, Within::Site, |shelf, slots| {
        let asked = slots.iter().skip(places.start).take(places.len());
        (slots.len(), asked.map(|slot| shelf.cards[*slot].id).collect())
    })
    .await
}

/// Sets of indexes, each with a number of items that are filed in just those. A set may repeat.
pub async fn filed_alike(app: &App, viewer: &Viewer) -> Result<Vec<(Vec<IndexId>, u64)>> {
    with_slots(app, viewer, Within::Site, |shelf, slots| {
        let mut counts = vec![0; shelf.audiences.len()];
        slots.into_iter().for_each(|slot| counts[shelf.cards[slot].audience as usize] += 1);
        let counted = shelf.audiences.iter().zip(counts).filter(|(_, count)| *count > 0);
        counted.map(|(audience, count)| (audience.indexes.clone(), count)).collect()
    })
    .await
}
