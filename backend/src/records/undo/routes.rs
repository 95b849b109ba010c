use actix_web::web::{Data, Path, Query};
use actix_web::{get, post};
use bunko_shared::history::{Batch, UndoReport, UndoRequest};
use bunko_shared::paging::Page;
use sea_orm::PaginatorTrait;

use super::service;
use crate::app::App;
use crate::platform::clock::instant;
use crate::platform::error::Result;
use crate::records::accounts::users::Names;
use crate::site::db::column::{from_json, from_name};
use crate::site::history::batches;
use crate::site::history::entities::batch;
use crate::site::http::{Json, OptionalJson, Paging, Routes, SignedIn};
use crate::site::policy::Viewer;
use crate::site::{jobs, plans};

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(list_batches).service(get_batch).service(undo_batch).service(get_undo_report);
}

/// Imports, published issues, bulk edits, tree changes, author merges and undos, the latest first.
/// Administrators get all of them, and other staff their own.
#[utoipa::path(tag = "history", params(Paging), responses((status = 200, body = Page<Batch>), (status = 403)))]
#[get("/api/v1/batches")]
async fn list_batches(
    app: Data<App>,
    viewer: Viewer,
    paging: Query<Paging>,
) -> Result<Json<Page<Batch>>> {
    let (user, conn) = (service::require_batches(&viewer)?, app.db.read());
    let all = batches::latest_first((!viewer.actor.role.is_administrator()).then_some(user));
    let total = all.clone().count(conn).await?;
    Ok(Json(paging.of(total, described(&app, paging.limit(all).all(conn).await?).await?)))
}

/// One batch.
#[utoipa::path(tag = "history", responses((status = 200, body = Batch), (status = 403), (status = 404)))]
#[get("/api/v1/batches/{id}")]
async fn get_batch(app: Data<App>, actor: SignedIn, id: Path<i64>) -> Result<Json<Batch>> {
    let batch = service::visible(&app.db.preview().await?, &actor, *id).await?;
    Ok(Json(described(&app, vec![batch]).await?.remove(0)))
}

async fn described(app: &App, rows: Vec<batch::Model>) -> Result<Vec<Batch>> {
    let names = Names::load(app.db.read(), rows.iter().map(|row| row.user_id)).await?;
    let sizes = batches::sizes(app.db.read(), rows.iter().map(|row| row.id)).await?;
    let editing = jobs::under_way(app.db.read(), batches::BULK_EDIT_JOB).await?;
    let (site, now) = (app.db.site().await?, app.db.now());
    let describe = |row: &batch::Model| {
        Ok(Batch {
            id: row.id,
            kind: from_name(&row.kind)?,
            name: from_json(&row.name)?,
            user: names.get(row.user_id),
            at: instant(row.created_at),
            changed: sizes.get(&row.id).map_or(0, |size| *size as u64),
            undoable_until: service::deadline(&site, row, now)?,
            undoes: row.undoes,
            undone_by: row.undone_by,
            is_running: row.progress.is_some() || editing.contains(&row.id.to_string()),
            can_undo: service::obstacle(&site, row, now)?.is_none(),
            undo_is_final: super::rehearsal::includes(&site, row.id)?,
        })
    };
    rows.iter().map(describe).collect()
}

/// Undo a batch, or preview that. Later changes are kept, and each clash with one is listed. The undo
/// is a batch itself, and goes on to its end if the caller hangs up or the server restarts.
#[utoipa::path(tag = "history", request_body = Option<UndoRequest>, responses((status = 200, body = UndoReport), (status = 403), (status = 404), (status = 409)))]
#[post("/api/v1/batches/{id}/undo")]
async fn undo_batch(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    request: OptionalJson<UndoRequest>,
) -> Result<Json<UndoReport>> {
    let (id, UndoRequest { preview, previewed }) = (*id, request.0.unwrap_or_default());
    let work = async move |app: Data<App>| match preview {
        true => service::preview(&app.db, &actor, id).await,
        false => service::undo(&app.db, &actor, id, previewed.as_deref()).await,
    };
    plans::aside(app, work).await.map(Json)
}

/// What an undo has done, and what it left alone. `id` is the undo's own batch.
#[utoipa::path(tag = "history", responses((status = 200, body = UndoReport), (status = 403), (status = 404)))]
#[get("/api/v1/batches/{id}/report")]
async fn get_undo_report(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
) -> Result<Json<UndoReport>> {
    service::report_of(&service::visible(&app.db.preview().await?, &actor, *id).await?).map(Json)
}
