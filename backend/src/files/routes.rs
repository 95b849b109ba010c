use actix_web::http::StatusCode;
use actix_web::web::{Data, Path, Payload};
use actix_web::{HttpRequest, HttpResponse, get, post};
use bunko_shared::Message;
use bunko_shared::files::Upload;
use utoipa_actix_web::service_config::ServiceConfig;

use super::{download, service};
use crate::app::App;
use crate::error::{Error, Result};
use crate::http::{SignedIn, limited};
use crate::items::{self, ItemAddress};
use crate::policy::Viewer;
use crate::workflow;

const FILE_CLOSED: Message = Message::new(
    "file_closed",
    "このファイルは現在ダウンロードできません",
    "This file is not open to you at present",
);

pub fn configure(routes: &mut ServiceConfig<'_>) {
    routes.service(upload_file).service(download_file);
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
    let user = actor.require(workflow::definitions::may_deposit(app.db.read(), &actor).await?)?;
    let blob =
        app.blobs.put(limited(&request, body.into_inner(), app.config.max_upload_bytes)?).await?;
    let tx = app.db.write().await?;
    let upload = service::record_upload(&tx, user, &blob).await?;
    tx.commit().await?;
    Ok(HttpResponse::Created().json(upload))
}

/// Download a file of an item (`12`) or of one version (`12.1`). Takes `Range` and `If-None-Match`.
#[utoipa::path(tag = "files", responses((status = 200, content_type = "*/*"), (status = 206), (status = 304), (status = 403), (status = 404)))]
#[get("/record/{id}/files/{name}")]
async fn download_file(
    app: Data<App>,
    viewer: Viewer,
    request: HttpRequest,
    path: Path<(String, String)>,
) -> Result<HttpResponse> {
    let (address, name) = path.into_inner();
    let item =
        items::reading::visible(app.db.read(), &viewer, ItemAddress::parse(&address)?).await?;
    let file = item
        .version
        .files
        .iter()
        .find(|file| file.name == name && viewer.may_list(&item, file))
        .ok_or_else(Error::not_found)?;
    if !viewer.may_download(&item, file) {
        return Err(Error::new(StatusCode::FORBIDDEN, FILE_CLOSED));
    }
    download::serve(&app.blobs, &request, file, false).await
}
