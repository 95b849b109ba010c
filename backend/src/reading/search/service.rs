//! A search, from its address to its results.

use std::sync::atomic::Ordering;

use bunko_shared::ItemId;
use bunko_shared::search::{SearchAddress, SearchResults};

use super::document::Field;
use super::item_table::{self, ItemTable};
use super::occurrences::Occurrences;
use super::query::Query;
use super::selection::{self, Found, Selection};
use super::{facets, hits, indexer, occurrences};
use crate::app::App;
use crate::platform::error::Result;
use crate::site::http::Paging;
use crate::site::policy::Viewer;

/// A query whose words have been looked up.
struct LookedUp {
    query: Query,
    found: Vec<Vec<Found>>,
    indexed: i64,
}

impl LookedUp {
    /// A search with no words does not need the engine.
    async fn new(app: &App, address: &SearchAddress, revision: i64) -> Result<Self> {
        let query = Query::read(address)?;
        let has_words = query.groups.iter().any(|group| !group.is_empty());
        let is_stale = has_words && !indexer::reach(app, revision).await?;
        let indexed = app.search.indexed.load(Ordering::Acquire);
        let mut found = Vec::new();
        for group in &query.groups {
            let mut alternatives = Vec::new();
            for term in group {
                let mut occurrences =
                    occurrences::of(&app.search, &term.phrase, term.fields, indexed).await?;
                if is_stale {
                    occurrences = unchanged(&app.search.item_table.read(), &occurrences, indexed);
                }
                let mut hints = Vec::new();
                for (phrase, field) in term.hints.iter().filter(|_| occurrences.len() > 1) {
                    let mut more =
                        occurrences::of(&app.search, phrase, &[*field], indexed).await?.to_vec();
                    more.sort_unstable_by_key(|(id, _)| *id);
                    more.dedup();
                    hints.append(&mut more);
                }
                alternatives.push(Found { negated: term.negated, occurrences, hints });
            }
            found.push(alternatives);
        }
        Ok(Self { query, found, indexed })
    }

    fn select(&self, item_table: &ItemTable, viewer: &Viewer) -> Selection {
        selection::select(item_table, viewer, &self.query, &self.found, self.indexed)
    }
}

/// Without the items that changed after `indexed`, whose words may have been hidden since.
fn unchanged(item_table: &ItemTable, occurrences: &Occurrences, indexed: i64) -> Occurrences {
    let is_indexed = |id| {
        item_table.slot_of(id).is_some_and(|slot| item_table.item_rows[slot].revision <= indexed)
    };
    occurrences.iter().copied().filter(|(id, _)| is_indexed(*id)).collect()
}

/// One page of hits, with the total and the facets.
pub async fn find(
    app: &App,
    viewer: &Viewer,
    address: &SearchAddress,
    paging: Paging,
) -> Result<SearchResults> {
    find_as_of(app, viewer, address, paging, item_table::refresh(app).await?).await
}

pub(super) async fn find_as_of(
    app: &App,
    viewer: &Viewer,
    address: &SearchAddress,
    paging: Paging,
    revision: i64,
) -> Result<SearchResults> {
    let search = LookedUp::new(app, address, revision).await?;
    let (total, facets, page) = {
        let item_table = app.search.item_table.read();
        let selection = search.select(&item_table, viewer);
        let (total, facets) = (
            selection.hits.len() as u64,
            facets::count(&item_table, viewer, &search.query, &selection),
        );
        let places = paging.offset() as usize..(paging.offset() + paging.size()) as usize;
        let item_rows = selection.ordered(&item_table, &search.query, places);
        (
            total,
            facets,
            Vec::from_iter(item_rows.into_iter().map(|item_row| (item_row.id, item_row.revision))),
        )
    };
    let in_files = |id| {
        search.found.iter().flatten().any(|found| found.occurrences.contains(&(id, Field::Body)))
    };
    let hits = hits::of(app, viewer, &search.query, &page, in_files).await?;
    Ok(SearchResults { total, page: paging.page(), size: paging.size(), hits, facets })
}

/// Every item that the viewer finds with a search's query string, such as `q=湖&year=2026`, in its
/// order. `page` and `size` are ignored.
pub async fn matching_ids(app: &App, viewer: &Viewer, query_string: &str) -> Result<Vec<ItemId>> {
    let search =
        LookedUp::new(app, &SearchAddress::parse(query_string), item_table::refresh(app).await?)
            .await?;
    let item_table = app.search.item_table.read();
    let item_rows =
        search.select(&item_table, viewer).ordered(&item_table, &search.query, 0..usize::MAX);
    Ok(item_rows.into_iter().map(|item_row| item_row.id).collect())
}
