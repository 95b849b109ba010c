use actix_web::web::{Data, Payload, Query};
use actix_web::{HttpRequest, HttpResponse, get, post};
use bunko_shared::UserId;
use bunko_shared::files::{Upload, UploadProgress};
use serde::Deserialize;
use utoipa::IntoParams;
use utoipa_actix_web::service_config::ServiceConfig;

use crate::app::App;
use crate::error::Result;
use crate::files::partial::PartialUpload;
use crate::files::service;
use crate::http::{Json, SignedIn, limited};
use crate::storage::Blob;
use crate::workflow;

pub fn configure(routes: &mut ServiceConfig<'_>) {
    routes.service(upload_file).service(get_upload_progress).service(upload_part);
}

/// Store a file's bytes. Name the checksum in a deposit's `files` to attach it.
#[utoipa::path(tag = "files", request_body(content_type = "application/octet-stream"), responses((status = 201, body = Upload), (status = 400), (status = 403), (status = 413)))]
#[post("/api/v1/uploads")]
async fn upload_file(
    app: Data<App>,
    actor: SignedIn,
    request: HttpRequest,
    body: Payload,
) -> Result<HttpResponse> {
    let user = uploader(&app, &actor).await?;
    let blob =
        app.blobs.put(limited(&request, body.into_inner(), app.config.max_upload_bytes)?).await?;
    Ok(HttpResponse::Created().json(keep(&app, user, &blob).await?))
}

async fn uploader(app: &App, actor: &SignedIn) -> Result<UserId> {
    actor.require(workflow::definitions::may_deposit(app.db.read(), actor).await?)
}

async fn keep(app: &App, user: UserId, blob: &Blob) -> Result<Upload> {
    let tx = app.db.write().await?;
    let upload = service::record_upload(&tx, user, blob).await?;
    tx.commit().await?;
    Ok(upload)
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct WholeFile {
    /// Any text by which the caller knows this file, such as its name and time of change.
    key: String,
    /// Of the whole file, in bytes.
    size: u64,
}

/// How much of an upload in parts has arrived, and so where to resume.
#[utoipa::path(tag = "files", params(WholeFile), responses((status = 200, body = UploadProgress), (status = 403), (status = 413)))]
#[get("/api/v1/uploads/parts")]
async fn get_upload_progress(
    app: Data<App>,
    actor: SignedIn,
    file: Query<WholeFile>,
) -> Result<Json<UploadProgress>> {
    let partial =
        PartialUpload::open(&app, uploader(&app, &actor).await?, &file.key, file.size).await?;
    Ok(Json(UploadProgress { received: partial.received(), upload: None }))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Part {
    /// Where in the file these bytes begin: at most `received`.
    offset: u64,
}

/// Send part of a file. What arrives before a break is kept for a week. The part that completes
/// the file answers with its checksum.
#[utoipa::path(tag = "files", params(WholeFile, Part), request_body(content_type = "application/octet-stream"), responses((status = 200, body = UploadProgress), (status = 400), (status = 403), (status = 409), (status = 413)))]
#[post("/api/v1/uploads/parts")]
async fn upload_part(
    app: Data<App>,
    actor: SignedIn,
    request: HttpRequest,
    file: Query<WholeFile>,
    part: Query<Part>,
    body: Payload,
) -> Result<Json<UploadProgress>> {
    let user = uploader(&app, &actor).await?;
    let mut partial = PartialUpload::open(&app, user, &file.key, file.size).await?;
    let chunks = limited(&request, body.into_inner(), file.size.saturating_sub(part.offset))?;
    partial.write(part.offset, chunks).await?;
    let received = partial.received();
    let mut upload = None;
    if received == file.size {
        upload = Some(keep(&app, user, &partial.store().await?).await?);
        partial.discard().await;
    }
    Ok(Json(UploadProgress { received, upload }))
}
