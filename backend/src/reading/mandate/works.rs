//! Items as a grant report asks for them.

use std::collections::HashMap;

use bunko_shared::mandate::my_works::ReportedWork;
use bunko_shared::{ItemId, Text, display, doi, lookup, record};

use super::standing::Standings;
use crate::app::App;
use crate::platform::error::Result;
use crate::reading::search::{grants, item_table};
use crate::reading::usage;
use crate::records::items::{self, Item};
use crate::records::workflow::links::data_links;
use crate::site::policy::{Viewer, Visible};

const ITEMS_PER_READ: usize = 500;

/// Those of the items that the viewer may see, in the order of `ids`.
pub async fn load(app: &App, viewer: &Viewer, ids: &[ItemId]) -> Result<Vec<ReportedWork>> {
    let mut works = Vec::with_capacity(ids.len());
    for ids in ids.chunks(ITEMS_PER_READ) {
        works.extend(load_some(app, viewer, ids).await?);
        tokio::task::yield_now().await;
    }
    Ok(works)
}

async fn load_some(app: &App, viewer: &Viewer, ids: &[ItemId]) -> Result<Vec<ReportedWork>> {
    let conn = app.db.read();
    let mut links = data_links(conn, Some(ids)).await?;
    item_table::read(app, |table| {
        for (paper, slot) in ids.iter().filter_map(|id| Some((*id, table.slot_of(*id)?))) {
            links.extend(table.holdings[slot].data_items.iter().map(|data| (paper, *data)));
        }
    });
    let data_ids = Vec::from_iter(links.iter().map(|(_, data)| *data));
    let (papers, data) =
        (items::store::many(conn, ids).await?, items::store::many(conn, &data_ids).await?);
    let shown = items::openings::days(conn, Some(ids)).await?;
    let used = usage::totals(conn, ids).await?;
    // Read after the items, so that it has their types.
    let viewer = app.viewer(viewer.actor.clone()).await?;
    let site = &viewer.site;
    let data = data.into_iter().filter_map(|item| viewer.visible(item));
    let data: HashMap<ItemId, Visible<Item>> = data.map(|item| (item.id(), item)).collect();
    let standings: HashMap<ItemId, _> = item_table::read(app, |table| {
        let standings = Standings::new(table, &viewer);
        ids.iter()
            .filter_map(|id| Some((*id, standings.dated(table.slot_of(*id)?, &shown))))
            .collect()
    });
    let mut works = Vec::new();
    for item in papers.into_iter().filter_map(|item| viewer.visible(item)) {
        let Some(&(state, opened)) = standings.get(&item.id()) else { continue };
        let record =
            record::describe(site.item_type(item.version.item_type)?, &item.version.metadata);
        let linked = links.iter().filter(|(paper, _)| *paper == item.id());
        let linked = Vec::from_iter(linked.filter_map(|(_, id)| data.get(id)));
        let stated =
            grants::data_of(&record).filter(|address| grants::item_at(site, address).is_none());
        let stated =
            stated.map(|id| doi::bare(id).map_or_else(|| id.to_owned(), |doi| doi::url(&doi)));
        let mut addresses =
            Vec::from_iter(linked.iter().map(|data| data.permalink(site)).chain(stated));
        addresses.sort_unstable();
        addresses.dedup();
        let is_own =
            |found: &String| item.doi.as_ref().is_some_and(|own| doi::same(&own.value, found));
        works.push(ReportedWork {
            id: item.id(),
            titles: items::summary::titles(&record),
            source: Text::from_fn(|lang| display::source_line(&record, lang)),
            issued: display::issued(&record).unwrap_or_default().to_owned(),
            state,
            opened,
            url: item.permalink(site),
            publisher_doi: lookup::dois_of(&record).into_iter().find(|found| !is_own(found)),
            funding: grants::of(&record).into_iter().map(|(_, words)| words).collect(),
            data: addresses,
            usage: used.get(&item.id()).copied().unwrap_or_default(),
        });
    }
    Ok(works)
}
