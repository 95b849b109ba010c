use actix_web::web::{Data, Query};
use actix_web::{HttpResponse, get, post};
use bunko_shared::indexes::{DeletedItem, ItemRestoration};
use bunko_shared::paging::Page;

use super::trash;
use crate::app::App;
use crate::platform::error::Result;
use crate::site::http::{Json, Paging, Routes, SignedIn};
use crate::site::plans;
use crate::site::policy::Viewer;

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(list_deleted_items).service(restore_items);
}

/// The deleted items that can still be restored, last deleted first. For staff.
#[utoipa::path(tag = "items", params(Paging), responses((status = 200, body = Page<DeletedItem>), (status = 403)))]
#[get("/api/v1/deleted-items")]
async fn list_deleted_items(
    app: Data<App>,
    viewer: Viewer,
    paging: Query<Paging>,
) -> Result<Json<Page<DeletedItem>>> {
    Ok(Json(trash::list(app.db.read(), &viewer, app.db.now(), *paging).await?))
}

/// Restore deleted items with their versions and files. If one is not fit to be restored, none is. For staff.
#[utoipa::path(tag = "items", request_body = ItemRestoration, responses((status = 204), (status = 403), (status = 409), (status = 422)))]
#[post("/api/v1/deleted-items/restore")]
async fn restore_items(
    app: Data<App>,
    actor: SignedIn,
    request: Json<ItemRestoration>,
) -> Result<HttpResponse> {
    plans::aside(app, async move |app: Data<App>| trash::restore(&app.db, &actor, request.0).await)
        .await?;
    Ok(HttpResponse::NoContent().finish())
}
