//! The tree as readers get it.

use actix_web::web::{Data, Path};
use actix_web::{HttpResponse, get};
use bunko_shared::IndexId;
use bunko_shared::indexes::IndexName;

use super::{reading, service, thumbnails};
use crate::app::App;
use crate::platform::error::Result;
use crate::site::http::{Json, Routes};
use crate::site::policy::Viewer;

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(list_linked_indexes).service(get_index_thumbnail);
}

/// The indexes of the top page's drop-down.
#[utoipa::path(tag = "indexes", responses((status = 200, body = Vec<IndexName>)))]
#[get("/api/v1/index-links")]
async fn list_linked_indexes(viewer: Viewer) -> Json<Vec<IndexName>> {
    Json(reading::linked(&viewer))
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
