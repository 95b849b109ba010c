//! A search, from its address to its results.

use std::sync::LazyLock;

use bunko_shared::ItemId;
use bunko_shared::search::{SearchAddress, SearchResults};

use super::indexer::{self, Coverage};
use super::lookup::{LookedUp, USUAL_TERMS};
use super::query::Query;
use super::{facets, hits, item_table};
use crate::app::App;
use crate::platform::error::Result;
use crate::platform::turns::{Turn, Turns, cores};
use crate::site::http::{Paging, Presence};
use crate::site::policy::Viewer;

/// Bounds their memory, and leaves cores for the rest.
static DEAR_SEARCHES: LazyLock<Turns> = LazyLock::new(|| Turns::new(cores().div_ceil(2)));

/// A search with many words or many hits waits here for its turn, and so does a download.
pub(super) async fn turn(app: &App, presence: &Presence) -> Result<Turn> {
    let turn = DEAR_SEARCHES.take(&app.config.data).await;
    presence.check()?;
    Ok(turn)
}

/// Looks the words up, once `catch_up` has said how much the engine holds. The turn, if the search
/// needed one, lasts while its hits are drawn.
async fn look_up(
    app: &App,
    query: Query,
    (revision, size): (i64, u64),
    catch_up: impl Future<Output = Result<Coverage>>,
    presence: &Presence,
) -> Result<(LookedUp, Option<Turn>)> {
    let terms: usize = query.groups.iter().map(Vec::len).sum();
    // A search with no words does not need the engine.
    let coverage = if terms == 0 { Coverage::Whole(revision) } else { catch_up.await? };
    let is_dear = terms > USUAL_TERMS || size > hits::WITH_PASSAGES as u64;
    let turn = if is_dear { Some(turn(app, presence).await?) } else { None };
    Ok((LookedUp::new(app, query, (coverage, revision), presence).await?, turn))
}

/// One page of hits, with the total and the facets.
pub async fn find(
    app: &App,
    viewer: &Viewer,
    address: &SearchAddress,
    paging: Paging,
) -> Result<SearchResults> {
    find_while(app, viewer, address, paging, &Presence::default()).await
}

/// As [`find`], for a search that a client has worded, and may not wait for.
pub async fn find_while(
    app: &App,
    viewer: &Viewer,
    address: &SearchAddress,
    paging: Paging,
    presence: &Presence,
) -> Result<SearchResults> {
    find_as_of(app, viewer, address, paging, presence, item_table::refresh(app).await?).await
}

pub(super) async fn find_as_of(
    app: &App,
    viewer: &Viewer,
    address: &SearchAddress,
    paging: Paging,
    presence: &Presence,
    revision: i64,
) -> Result<SearchResults> {
    let (query, near) = (Query::read(address)?, indexer::approach(app, revision));
    let (search, _turn) = look_up(app, query, (revision, paging.size()), near, presence).await?;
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
    Ok(SearchResults {
        total,
        page: paging.page(),
        size: paging.size(),
        hits: hits::of(app, viewer, &search, &page).await?,
        facets,
        catching_up: search.is_catching_up,
    })
}

/// Every item that the viewer finds with a search's query string, such as `q=湖&year=2026`, in its
/// order. `page` and `size` are ignored. It waits for the engine to catch up.
pub async fn matching_ids(app: &App, viewer: &Viewer, query_string: &str) -> Result<Vec<ItemId>> {
    let query = Query::read(&SearchAddress::parse(query_string))?;
    let revision = item_table::refresh(app).await?;
    let whole = indexer::reach(app, revision);
    let (search, _turn) = look_up(app, query, (revision, 0), whole, &Presence::default()).await?;
    let item_table = app.search.item_table.read();
    let item_rows =
        search.select(&item_table, viewer).ordered(&item_table, &search.query, 0..usize::MAX);
    Ok(item_rows.into_iter().map(|item_row| item_row.id).collect())
}
