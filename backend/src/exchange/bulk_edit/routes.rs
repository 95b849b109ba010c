use actix_web::web::{Data, Path, Query};
use actix_web::{HttpResponse, get, post};
use bunko_shared::bulk::{BulkEdit, BulkResult, RowOutcome};
use bunko_shared::paging::Page;

use super::{service, store, workbook};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::site::http::{Json, Paging, Routes, SignedIn, WORKBOOKS, Wording, workbook_download};
use crate::site::plans;
use crate::site::policy::Viewer;

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(edit_items_in_bulk).service(list_bulk_edits).service(get_bulk_edit);
    routes.service(download_bulk_edit);
}

/// Change the selected items, or preview that. Those that a rule refuses are listed, and the rest go through.
///
/// The answer is the finished result, unless `background` is set. Either way the edit is one batch, and
/// goes on to its end if the caller hangs up or the server restarts.
#[utoipa::path(tag = "bulk", request_body = BulkEdit, responses((status = 200, body = BulkResult), (status = 202, body = BulkResult), (status = 403), (status = 404), (status = 409), (status = 422)))]
#[post("/api/v1/bulk-edits")]
async fn edit_items_in_bulk(
    app: Data<App>,
    viewer: Viewer,
    edit: Json<BulkEdit>,
) -> Result<HttpResponse> {
    let is_left_to_job = edit.0.background && !edit.0.preview;
    let result =
        plans::aside(app, async move |app: Data<App>| service::edit(&app, &viewer, &edit.0).await)
            .await?;
    Ok(if is_left_to_job { HttpResponse::Accepted() } else { HttpResponse::Ok() }.json(result))
}

/// The caller's own bulk edits, the latest first, without their rows.
#[utoipa::path(tag = "bulk", params(Paging), responses((status = 200, body = Page<BulkResult>), (status = 403)))]
#[get("/api/v1/bulk-edits")]
async fn list_bulk_edits(
    app: Data<App>,
    actor: SignedIn,
    paging: Query<Paging>,
) -> Result<Json<Page<BulkResult>>> {
    service::own_edits(app.db.read(), &actor, *paging).await.map(Json)
}

/// How far a bulk edit is, or its result. `id` is its `batch`.
#[utoipa::path(tag = "bulk", responses((status = 200, body = BulkResult), (status = 403), (status = 404)))]
#[get("/api/v1/bulk-edits/{id}")]
async fn get_bulk_edit(app: Data<App>, actor: SignedIn, id: Path<i64>) -> Result<Json<BulkResult>> {
    service::require_visible(&app.db, &actor, *id).await?;
    service::result(app.db.read(), *id).await.map(Json)
}

/// Every item that a bulk edit has reached, with each difference and each reason for a refusal.
#[utoipa::path(tag = "bulk", params(Wording), responses((status = 200, content_type = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"), (status = 403), (status = 404)))]
#[get("/api/v1/bulk-edits/{id}/workbook")]
async fn download_bulk_edit(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    wording: Query<Wording>,
) -> Result<HttpResponse> {
    let (id, lang) = (*id, wording.lang.unwrap_or_default());
    service::require_visible(&app.db, &actor, id).await?;
    let turn = WORKBOOKS.take(&app.config.data).await;
    let write = async move |app: Data<App>| {
        let _turn = turn;
        let summary = service::summary(app.db.read(), id).await?;
        let all = [RowOutcome::Wrong, RowOutcome::Changed, RowOutcome::Unchanged];
        let rows = store::reports(app.db.read(), id, &all, None).await?;
        workbook::write(&BulkResult { rows, ..summary }, lang).map_err(Error::internal)
    };
    Ok(workbook_download(&format!("bulk-edit-{id}"), plans::aside(app, write).await?))
}
