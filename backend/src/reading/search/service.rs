//! A search, from its address to its results.

use std::sync::atomic::Ordering;

use bunko_shared::ItemId;
use bunko_shared::search::{SearchAddress, SearchResults};

use super::document::Field;
use super::places::Places;
use super::query::Query;
use super::selection::{self, Found, Selection};
use super::shelf::{self, Shelf};
use super::{facets, hits, indexer, places};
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
                let mut places =
                    places::of(&app.search, &term.phrase, term.fields, indexed).await?;
                if is_stale {
                    places = unchanged(&app.search.shelf.read(), &places, indexed);
                }
                let mut hints = Vec::new();
                for (phrase, field) in term.hints.iter().filter(|_| places.len() > 1) {
                    let mut more =
                        places::of(&app.search, phrase, &[*field], indexed).await?.to_vec();
                    more.sort_unstable_by_key(|(id, _)| *id);
                    more.dedup();
                    hints.append(&mut more);
                }
                alternatives.push(Found { negated: term.negated, places, hints });
            }
            found.push(alternatives);
        }
        Ok(Self { query, found, indexed })
    }

    fn select(&self, shelf: &Shelf, viewer: &Viewer) -> Selection {
        selection::select(shelf, viewer, &self.query, &self.found, self.indexed)
    }
}

/// Without the items that changed after `indexed`, whose words may have been hidden since.
fn unchanged(shelf: &Shelf, places: &Places, indexed: i64) -> Places {
    let is_indexed =
        |id| shelf.slot_of(id).is_some_and(|slot| shelf.cards[slot].revision <= indexed);
    places.iter().copied().filter(|(id, _)| is_indexed(*id)).collect()
}

/// One page of hits, with the total and the facets.
pub async fn find(
    app: &App,
    viewer: &Viewer,
    address: &SearchAddress,
    paging: Paging,
) -> Result<SearchResults> {
    find_as_of(app, viewer, address, paging, shelf::refresh(app).await?).await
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
        let shelf = app.search.shelf.read();
        let selection = search.select(&shelf, viewer);
        let (total, facets) =
            (selection.hits.len() as u64, facets::count(&shelf, viewer, &search.query, &selection));
        let places = paging.offset() as usize..(paging.offset() + paging.size()) as usize;
        let cards = selection.ordered(&shelf, &search.query, places);
        (total, facets, Vec::from_iter(cards.into_iter().map(|card| (card.id, card.revision))))
    };
    let in_files =
        |id| search.found.iter().flatten().any(|found| found.places.contains(&(id, Field::Body)));
    let hits = hits::of(app, viewer, &search.query, &page, in_files).await?;
    Ok(SearchResults { total, page: paging.page(), size: paging.size(), hits, facets })
}

/// Every item that the viewer finds with a search's query string, such as `q=湖&year=2026`, in its
/// order. `page` and `size` are ignored.
pub async fn matching_ids(app: &App, viewer: &Viewer, query_string: &str) -> Result<Vec<ItemId>> {
    let search =
        LookedUp::new(app, &SearchAddress::parse(query_string), shelf::refresh(app).await?).await?;
    let shelf = app.search.shelf.read();
    let cards = search.select(&shelf, viewer).ordered(&shelf, &search.query, 0..usize::MAX);
    Ok(cards.into_iter().map(|card| card.id).collect())
}
