use actix_web::web::Data;
use actix_web::{HttpResponse, post};
use bunko_shared::bulk::{BulkEdit, BulkResult};
use utoipa_actix_web::service_config::ServiceConfig;

use super::service;
use crate::app::App;
use crate::platform::error::Result;
use crate::site::http::Json;
use crate::site::plans;
use crate::site::policy::Viewer;

pub fn configure(routes: &mut ServiceConfig<'_>) {
    routes.service(edit_items_in_bulk);
}

/// Change the selected items, or preview that. Those that a rule refuses are listed, and the rest go through.
#[utoipa::path(tag = "bulk", request_body = BulkEdit, responses((status = 200, body = BulkResult), (status = 403), (status = 404), (status = 409), (status = 422)))]
#[post("/api/v1/bulk-edits")]
async fn edit_items_in_bulk(
    app: Data<App>,
    viewer: Viewer,
    edit: Json<BulkEdit>,
) -> Result<HttpResponse> {
    let result = plans::aside(async move || service::edit(&app, &viewer, &edit.0).await).await?;
    Ok(HttpResponse::Ok().json(result))
}
