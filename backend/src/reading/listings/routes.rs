use actix_web::get;
use actix_web::web::{Data, Path, Query};
use bunko_shared::IndexId;
use bunko_shared::indexes::{IndexEntry, IndexItem, IndexView};
use bunko_shared::items::ItemSummary;
use bunko_shared::paging::Page;
use serde::Deserialize;
use utoipa::IntoParams;

use super::contents;
use crate::app::App;
use crate::platform::error::Result;
use crate::reading::search::briefs;
use crate::reading::search::lists::{self, Within};
use crate::records::authors;
use crate::records::indexes::{self, reading};
use crate::site::http::{Json, Paging, Routes};
use crate::site::policy::Viewer;

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes
        .service(super::top_page::get_top_page_contents)
        .service(list_items)
        .service(list_indexes)
        .service(get_index_view)
        .service(list_index_items)
        .service(list_author_items)
        .service(super::name_matches::list_name_matches);
}

#[derive(Deserialize, IntoParams)]
struct InIndex {
    /// Only the items filed directly in this index.
    index: Option<i64>,
}

/// The items that the caller may see, newest first.
#[utoipa::path(tag = "items", params(InIndex, Paging), responses((status = 200, body = Page<ItemSummary>), (status = 404)))]
#[get("/api/v1/items")]
async fn list_items(
    app: Data<App>,
    viewer: Viewer,
    filter: Query<InIndex>,
    paging: Query<Paging>,
) -> Result<Json<Page<ItemSummary>>> {
    let within = match filter.index {
        Some(id) => Within::Index(indexes::service::browsable(&viewer, IndexId(id))?.id),
        None => Within::Site,
    };
    let page = lists::newest(&app, &viewer, within, None, *paging).await?;
    let hits = briefs::summaries(&app, &viewer, &page.hits).await?;
    Ok(Json(paging.of(page.total, hits)))
}

#[derive(Deserialize, IntoParams)]
struct Counting {
    /// Whether to count each index's items.
    counts: Option<bool>,
    /// For depositors: also the indexes that will open to them on a date, and closed ones whose
    /// posting permission names a group of theirs.
    upcoming: Option<bool>,
}

/// The caller's tree, flat: parents first, siblings in order. The root is 0.
#[utoipa::path(tag = "indexes", params(Counting), responses((status = 200, body = Vec<IndexEntry>)))]
#[get("/api/v1/indexes")]
async fn list_indexes(
    app: Data<App>,
    viewer: Viewer,
    asked: Query<Counting>,
) -> Result<Json<Vec<IndexEntry>>> {
    let counts = match asked.counts {
        Some(true) => Some(app.item_counts.get(&app, &viewer).await?),
        _ => None,
    };
    Ok(Json(reading::entries(&viewer, counts.as_deref(), asked.upcoming == Some(true))))
}

/// What an index's page shows, apart from its items.
#[utoipa::path(tag = "indexes", responses((status = 200, body = IndexView), (status = 404)))]
#[get("/api/v1/indexes/{id}/view")]
async fn get_index_view(app: Data<App>, viewer: Viewer, id: Path<i64>) -> Result<Json<IndexView>> {
    let counts = app.item_counts.get(&app, &viewer).await?;
    Ok(Json(reading::view(&app, &viewer, IndexId(*id), &counts).await?))
}

/// The items directly in an index, in its own order: manual, by page, or newest first.
#[utoipa::path(tag = "indexes", params(Paging), responses((status = 200, body = Page<IndexItem>), (status = 404)))]
#[get("/api/v1/indexes/{id}/items")]
async fn list_index_items(
    app: Data<App>,
    viewer: Viewer,
    id: Path<i64>,
    paging: Query<Paging>,
) -> Result<Json<Page<IndexItem>>> {
    Ok(Json(contents::page(&app, &viewer, IndexId(*id), *paging).await?))
}

/// The author's items that the caller may see, newest first.
#[utoipa::path(tag = "authors", params(Paging), responses((status = 200, body = Page<ItemSummary>), (status = 404)))]
#[get("/api/v1/authors/{id}/items")]
async fn list_author_items(
    app: Data<App>,
    viewer: Viewer,
    id: Path<i64>,
    paging: Query<Paging>,
) -> Result<Json<Page<ItemSummary>>> {
    let author = authors::service::visible(app.db.read(), &viewer, *id).await?;
    let page = authors::links::items_of(app.db.read(), &viewer, &author, *paging).await?;
    Ok(Json(paging.of(page.total, briefs::summaries(&app, &viewer, &page.hits).await?)))
}
