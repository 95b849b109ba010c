use actix_web::web::{Data, Path, Query};
use actix_web::{HttpResponse, delete, get, post};
use bunko_shared::jobs::FailedJob;
use bunko_shared::paging::Page;

use super::failures;
use crate::app::App;
use crate::platform::error::Result;
use crate::site::http::{Json, Paging, Routes, SignedIn};

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(list_failed_jobs).service(retry_failed_jobs);
    routes.service(retry_failed_job).service(discard_failed_job);
}

/// Jobs whose last attempt failed, the latest first. For administrators.
#[utoipa::path(tag = "jobs", params(Paging), responses((status = 200, body = Page<FailedJob>), (status = 401), (status = 403)))]
#[get("/api/v1/failed-jobs")]
async fn list_failed_jobs(
    app: Data<App>,
    actor: SignedIn,
    paging: Query<Paging>,
) -> Result<Json<Page<FailedJob>>> {
    Ok(Json(failures::list(app.db.read(), &actor, *paging).await?))
}

async fn retry(app: &App, actor: &SignedIn, id: Option<i64>) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    failures::retry(&tx, actor, id).await?;
    tx.commit().await?;
    Ok(HttpResponse::Accepted().finish())
}

/// Try every failed job again now.
#[utoipa::path(tag = "jobs", responses((status = 202), (status = 401), (status = 403)))]
#[post("/api/v1/failed-jobs/retries")]
async fn retry_failed_jobs(app: Data<App>, actor: SignedIn) -> Result<HttpResponse> {
    retry(&app, &actor, None).await
}

/// Try a failed job again now.
#[utoipa::path(tag = "jobs", responses((status = 202), (status = 401), (status = 403), (status = 404)))]
#[post("/api/v1/failed-jobs/{id}/retries")]
async fn retry_failed_job(app: Data<App>, actor: SignedIn, id: Path<i64>) -> Result<HttpResponse> {
    retry(&app, &actor, Some(*id)).await
}

/// Forget a job that Bunko has given up on.
#[utoipa::path(tag = "jobs", responses((status = 204), (status = 401), (status = 403), (status = 404)))]
#[delete("/api/v1/failed-jobs/{id}")]
async fn discard_failed_job(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    failures::discard(&tx, &actor, *id).await?;
    tx.commit().await?;
    Ok(HttpResponse::NoContent().finish())
}
