use actix_web::http::{StatusCode, header};
use actix_web::web::{Data, Path, Payload, Query};
use actix_web::{HttpRequest, HttpResponse, get, post};
use bunko_shared::files::{Upload, UploadProgress};
use bunko_shared::{Message, UserId};
use serde::Deserialize;
use unicode_normalization::UnicodeNormalization;
use utoipa::IntoParams;
use utoipa_actix_web::service_config::ServiceConfig;

use super::partial::PartialUpload;
use super::{Blob, download, service};
use crate::app::App;
use crate::error::{Error, Result};
use crate::http::{Json, SignedIn, limited};
use crate::items::{self, ItemAddress};
use crate::policy::Viewer;
use crate::workflow;

const FILE_CLOSED: Message = Message::new(
    "file_closed",
    "このファイルは現在ダウンロードできません",
    "This file is not open to you at present",
);

pub fn configure(routes: &mut ServiceConfig<'_>) {
    routes
        .service(upload_file)
        .service(get_upload_progress)
        .service(upload_part)
        .service(download_file)
        .service(download_file_below_page)
        .service(preview_file);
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

/// Download a file of an item (`12`) or of one version (`12.1`). Takes `Range` and `If-None-Match`.
#[utoipa::path(tag = "files", responses((status = 200, content_type = "*/*"), (status = 206), (status = 304), (status = 403), (status = 404), (status = 410)))]
#[get("/record/{id}/files/{name}")]
async fn download_file(
    app: Data<App>,
    viewer: Viewer,
    request: HttpRequest,
    path: Path<(String, String)>,
) -> Result<HttpResponse> {
    send_file(&app, &viewer, &request, path.into_inner(), false).await
}

/// The same download below the item's page, where Google Scholar wants it.
#[utoipa::path(tag = "files", responses((status = 200, content_type = "*/*"), (status = 206), (status = 304), (status = 403), (status = 404), (status = 410)))]
#[get("/records/{id}/files/{name}")]
async fn download_file_below_page(
    app: Data<App>,
    viewer: Viewer,
    request: HttpRequest,
    path: Path<(String, String)>,
) -> Result<HttpResponse> {
    send_file(&app, &viewer, &request, path.into_inner(), false).await
}

/// A PDF, image, sound or video to show in the browser. Any other file comes as a download.
#[utoipa::path(tag = "files", responses((status = 200, content_type = "*/*"), (status = 206), (status = 304), (status = 403), (status = 404), (status = 410)))]
#[get("/record/{id}/file_preview/{name}")]
async fn preview_file(
    app: Data<App>,
    viewer: Viewer,
    request: HttpRequest,
    path: Path<(String, String)>,
) -> Result<HttpResponse> {
    send_file(&app, &viewer, &request, path.into_inner(), true).await
}

async fn send_file(
    app: &App,
    viewer: &Viewer,
    request: &HttpRequest,
    (address, name): (String, String),
    inline: bool,
) -> Result<HttpResponse> {
    let item =
        items::reading::visible_or_gone(app.db.read(), viewer, ItemAddress::parse(&address)?)
            .await?;
    let listed = || item.version.files.iter().filter(|file| viewer.may_list(&item, file));
    // An address from a site that kept macOS's decomposed names must still lead to its file.
    let file = listed().find(|file| file.name == name);
    let file = file
        .or_else(|| listed().find(|file| file.name.nfc().eq(name.nfc())))
        .ok_or_else(Error::not_found)?;
    if !viewer.may_download(&item, file) {
        return Err(Error::new(StatusCode::FORBIDDEN, FILE_CLOSED));
    }
    let cover = crate::covers::appendix(app, &viewer.site, &item, file).await?;
    let mut response =
        download::serve_with_appendix(&app.blobs, request, file, inline, cover).await?;
    if !file.is_thumbnail() {
        app.usage.count_download(app, request, item.id(), &file.name);
    }
    if let Ok(link) =
        format!("<{}>; rel=\"collection\"; type=\"text/html\"", item.url(&viewer.site)).parse()
    {
        response.headers_mut().insert(header::LINK, link);
    }
    Ok(response)
}
