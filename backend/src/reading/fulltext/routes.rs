use actix_web::web::{Data, Path, Query};
use actix_web::{HttpResponse, get, post};
use bunko_shared::ItemId;
use bunko_shared::fulltext::{Shortfall, UnsearchableFile};
use bunko_shared::paging::Page;
use serde::Deserialize;
use utoipa::IntoParams;

use super::shortfalls;
use crate::app::App;
use crate::platform::error::Result;
use crate::site::http::{Json, Paging, Routes};
use crate::site::policy::Viewer;

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(list_unsearchable_files).service(read_files_again);
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Filter {
    /// Only the files with this problem.
    #[param(inline)]
    problem: Option<Shortfall>,
}

/// The PDFs whose text cannot be searched, wholly or in part. For staff, among their own items.
#[utoipa::path(tag = "files", params(Filter, Paging), responses((status = 200, body = Page<UnsearchableFile>), (status = 400), (status = 401), (status = 403)))]
#[get("/api/v1/unsearchable-files")]
async fn list_unsearchable_files(
    app: Data<App>,
    viewer: Viewer,
    filter: Query<Filter>,
    paging: Query<Paging>,
) -> Result<Json<Page<UnsearchableFile>>> {
    Ok(Json(shortfalls::list(app.db.read(), &viewer, filter.problem, *paging).await?))
}

/// Have an item's PDFs read again, and their thumbnails drawn again. For staff.
#[utoipa::path(tag = "files", responses((status = 202), (status = 401), (status = 403), (status = 404)))]
#[post("/api/v1/items/{id}/text-readings")]
async fn read_files_again(app: Data<App>, viewer: Viewer, id: Path<i64>) -> Result<HttpResponse> {
    shortfalls::read_again(&app, &viewer, ItemId(*id)).await?;
    Ok(HttpResponse::Accepted().finish())
}
