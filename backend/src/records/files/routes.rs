use std::time::Duration;

use actix_web::web::{Data, Payload, Query};
use actix_web::{HttpRequest, HttpResponse, get, post};
use bunko_shared::UserId;
use bunko_shared::files::{Upload, UploadProgress};
use futures_util::TryStreamExt;
use serde::Deserialize;
use tracing::Instrument;
use utoipa::IntoParams;

use super::quota::Allowance;
use crate::app::App;
use crate::platform::disk;
use crate::platform::error::Result;
use crate::platform::storage::Blob;
use crate::records::files::partial::PartialUpload;
use crate::records::files::service;
use crate::records::workflow;
use crate::site::http::{Json, Routes, SignedIn, declared_length, limited};

/// Well within the time that a proxy waits for an answer.
const LONGEST_WAIT: Duration = Duration::from_secs(20);

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(upload_file).service(get_upload_progress).service(upload_part);
}

/// Store a file's bytes. Name the checksum in a deposit's `files` to attach it.
#[utoipa::path(tag = "files", request_body(content_type = "application/octet-stream"), responses((status = 201, body = Upload), (status = 400), (status = 403), (status = 413), (status = 507)))]
#[post("/api/v1/uploads")]
async fn upload_file(
    app: Data<App>,
    actor: SignedIn,
    request: HttpRequest,
    body: Payload,
) -> Result<HttpResponse> {
    let user = uploader(&app, &actor).await?;
    let chunks = limited(&request, body.into_inner(), app.config.max_upload_bytes)?;
    let allowance = Allowance::of(&app, &actor, user).await?;
    allowance.admit(declared_length(&request))?;
    disk::admit(&app.blobs.store.incoming, declared_length(&request))?;
    let blob = app.blobs.put(allowance.meter(chunks)).await?;
    let upload = keep(&app, user, &blob).await?;
    allowance.spend();
    Ok(HttpResponse::Created().json(upload))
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

#[derive(Clone, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct WholeFile {
    /// Any text by which the caller knows this file, such as its name and time of change.
    key: String,
    /// Of the whole file, in bytes.
    size: u64,
}

async fn finished(app: &App, user: UserId, partial: &PartialUpload<'_>) -> Result<Option<Upload>> {
    let Some(sha256) = partial.finished() else { return Ok(None) };
    service::find_upload(app.db.read(), user, sha256).await
}

/// Refuses a file now, and not at its last part, if its rest will not fit.
fn admit_rest(app: &App, allowance: &Allowance, file: &WholeFile, received: u64) -> Result<()> {
    let rest = file.size - received;
    if rest == 0 {
        return Ok(());
    }
    allowance.admit(rest)?;
    // Joining the parts makes a copy on this machine.
    let parts = if app.config.storage_url.is_none() { rest } else { 0 };
    disk::admit(&app.blobs.store.incoming, file.size.saturating_add(parts))
}

/// How much of an upload in parts has arrived, and so where to resume. For a week after the file
/// is complete, the answer has its checksum.
#[utoipa::path(tag = "files", params(WholeFile), responses((status = 200, body = UploadProgress), (status = 403), (status = 413), (status = 507)))]
#[get("/api/v1/uploads/parts")]
async fn get_upload_progress(
    app: Data<App>,
    actor: SignedIn,
    file: Query<WholeFile>,
) -> Result<Json<UploadProgress>> {
    let user = uploader(&app, &actor).await?;
    let partial = PartialUpload::open(&app, user, &file.key, file.size).await?;
    if let upload @ Some(_) = finished(&app, user, &partial).await? {
        return Ok(Json(UploadProgress { received: file.size, upload }));
    }
    admit_rest(&app, &Allowance::of(&app, &actor, user).await?, &file, partial.received())?;
    Ok(Json(UploadProgress { received: partial.received(), upload: None }))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Part {
    /// Where in the file these bytes begin: at most `received`.
    offset: u64,
}

/// Send part of a file. What arrives before a break is kept for a week. The part that completes
/// the file answers with its checksum. If that answer is lost, send an empty part at `offset` =
/// `size` until one has it.
#[utoipa::path(tag = "files", params(WholeFile, Part), request_body(content_type = "application/octet-stream"), responses((status = 200, body = UploadProgress), (status = 400), (status = 403), (status = 409), (status = 413), (status = 507)))]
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
    if part.offset > 0
        && let upload @ Some(_) = finished(&app, user, &partial).await?
    {
        // A connection that closes on an unread body can lose its answer.
        chunks.try_for_each(async |_| Ok(())).await?;
        return Ok(Json(UploadProgress { received: file.size, upload }));
    }
    let allowance = Allowance::of(&app, &actor, user).await?;
    admit_rest(&app, &allowance, &file, partial.received())?;
    let written = partial.write(part.offset, allowance.meter(chunks)).await;
    // Bytes that arrived before a break are stored too, so they count even on failure.
    allowance.spend();
    written?;
    let mut progress = UploadProgress { received: partial.received(), upload: None };
    if progress.received == file.size {
        // Joining runs in a task of its own, so that it goes on if a proxy closes the connection.
        let joining =
            actix_web::rt::spawn(join(app.clone(), user, file.0.clone()).in_current_span());
        let joined = match part.offset == file.size {
            true => tokio::time::timeout(LONGEST_WAIT, joining).await.ok(),
            false => Some(joining.await),
        };
        progress = joined.transpose()?.transpose()?.unwrap_or(progress);
    }
    Ok(Json(progress))
}

/// Joins the parts, unless another request does or has.
async fn join(app: Data<App>, user: UserId, file: WholeFile) -> Result<UploadProgress> {
    let turn = app.uploads.joining.share((user, file.key.clone()));
    let _turn = turn.lock().await;
    let partial = PartialUpload::open(&app, user, &file.key, file.size).await?;
    let mut upload = finished(&app, user, &partial).await?;
    if upload.is_none() {
        if partial.received() < file.size {
            return Ok(UploadProgress { received: partial.received(), upload });
        }
        let blob = partial.store().await?;
        upload = Some(keep(&app, user, &blob).await?);
        partial.finish(&blob).await?;
    }
    Ok(UploadProgress { received: file.size, upload })
}
