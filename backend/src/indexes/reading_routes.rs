//! The tree as readers get it.

use actix_web::web::{Data, Path, Query};
use actix_web::{HttpResponse, get};
use bunko_shared::IndexId;
use bunko_shared::indexes::{IndexEntry, IndexItem, IndexName, IndexView};
use bunko_shared::paging::Page;
use serde::Deserialize;
use utoipa::IntoParams;
use utoipa_actix_web::service_config::ServiceConfig;

use super::ItemCounts;
use super::{contents, reading, service, thumbnails};
use crate::app::App;
use crate::error::Result;
use crate::http::{Json, Paging};
use crate::policy::Viewer;

pub fn configure(routes: &mut ServiceConfig<'_>) {
    routes
        .service(list_indexes)
        .service(list_linked_indexes)
        .service(get_index_view)
        .service(list_index_items)
        .service(get_index_thumbnail);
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
        Some(true) => Some(app.part::<ItemCounts>().get(app.db.read(), &viewer).await?),
        _ => None,
    };
    Ok(Json(reading::entries(&viewer, counts, asked.upcoming == Some(true))))
}

/// The indexes of the top page's drop-down.
#[utoipa::path(tag = "indexes", responses((status = 200, body = Vec<IndexName>)))]
#[get("/api/v1/index-links")]
async fn list_linked_indexes(viewer: Viewer) -> Json<Vec<IndexName>> {
    Json(reading::linked(&viewer))
}

/// What an index's page shows, apart from its items.
#[utoipa::path(tag = "indexes", responses((status = 200, body = IndexView), (status = 404)))]
#[get("/api/v1/indexes/{id}/view")]
async fn get_index_view(app: Data<App>, viewer: Viewer, id: Path<i64>) -> Result<Json<IndexView>> {
    Ok(Json(reading::view(&app, &viewer, IndexId(*id)).await?))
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
    Ok(Json(contents::page(app.db.read(), &viewer, IndexId(*id), *paging).await?))
}

/// An index's thumbnail.
#[utoipa::path(tag = "indexes", responses((status = 200, content_type = "image/png"), (status = 404)))]
#[get("/api/v1/indexes/{id}/thumbnail")]
async fn get_index_thumbnail(
    app: Data<App>,
    viewer: Viewer,
    id: Path<i64>,
) -> Result<HttpResponse> {
    let index = service::browsable(&viewer, IndexId(*id))?;
    Ok(HttpResponse::Ok()
        .content_type("image/png")
        .body(thumbnails::png(app.db.read(), index.id).await?))
}
