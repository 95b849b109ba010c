use actix_web::web::{Data, Path, Payload, Query};
use actix_web::{HttpRequest, HttpResponse, delete, get, post};
use bunko_shared::files::ItemFile;
use bunko_shared::site_pages::SiteFile;
use serde::Deserialize;
use utoipa::IntoParams;

use super::entities::file;
use super::files;
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::records::files::download;
use crate::records::redirects;
use crate::site::http::{Json, Routes, SignedIn, limited};
use crate::site::policy::Viewer;

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(list_site_files).service(add_site_file).service(delete_site_file);
    routes.service(get_site_file).service(get_widget_upload);
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct FileName {
    /// With its ending, which decides whether browsers show the file or save it.
    name: String,
}

/// The pictures and documents for pages, newest first. For administrators.
#[utoipa::path(tag = "site", responses((status = 200, body = Vec<SiteFile>), (status = 403)))]
#[get("/api/v1/site/files")]
async fn list_site_files(app: Data<App>, viewer: Viewer) -> Result<Json<Vec<SiteFile>>> {
    viewer.actor.require_administrator()?;
    let all = files::all(app.db.read()).await?;
    Ok(Json(all.iter().map(|file| files::describe(&viewer.site, viewer.today, file)).collect()))
}

/// Upload a picture or a document of at most 16 MB, for pages to link. For administrators.
#[utoipa::path(tag = "site", params(FileName), request_body(content_type = "application/octet-stream"), responses((status = 201, body = SiteFile), (status = 403), (status = 413), (status = 422)))]
#[post("/api/v1/site/files")]
async fn add_site_file(
    app: Data<App>,
    actor: SignedIn,
    query: Query<FileName>,
    request: HttpRequest,
    body: Payload,
) -> Result<HttpResponse> {
    actor.require_administrator()?;
    files::check_name(&query.name)?;
    let blob = app.blobs.put(limited(&request, body.into_inner(), files::MAX_BYTES)?).await?;
    let tx = app.db.write().await?;
    let file = files::add(&tx, &actor, &query.name, &blob).await?;
    tx.commit().await?;
    Ok(HttpResponse::Created().json(file))
}

/// Delete a picture or a document that nothing links. For administrators.
#[utoipa::path(tag = "site", responses((status = 204), (status = 403), (status = 404), (status = 409)))]
#[delete("/api/v1/site/files/{id}")]
async fn delete_site_file(app: Data<App>, actor: SignedIn, id: Path<i64>) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    files::delete(&tx, &actor, *id).await?;
    tx.commit().await?;
    Ok(HttpResponse::NoContent().finish())
}

/// A picture or a document. Only administrators get one that nothing public links.
#[utoipa::path(tag = "site", responses((status = 200, content_type = "*/*"), (status = 206, content_type = "*/*"), (status = 304), (status = 404)))]
#[get("/site-files/{id}/{name}")]
async fn get_site_file(
    app: Data<App>,
    viewer: Viewer,
    request: HttpRequest,
    path: Path<(i64, String)>,
) -> Result<HttpResponse> {
    let row = files::find(app.db.read(), path.0).await?;
    let is_public = || files::is_public(&viewer.site, viewer.today, row.id);
    if row.name != path.1 || !(viewer.actor.role.is_administrator() || is_public()) {
        return Err(Error::not_found());
    }
    serve(&app, &request, row).await
}

/// WEKO's address of an upload. It gives the newest public picture or document of that name, whatever the community.
#[utoipa::path(tag = "site", responses((status = 200, content_type = "*/*"), (status = 206, content_type = "*/*"), (status = 301), (status = 304), (status = 404)))]
#[get("/widget/uploaded/{name}/{community}")]
async fn get_widget_upload(
    app: Data<App>,
    viewer: Viewer,
    request: HttpRequest,
    path: Path<(String, String)>,
) -> Result<HttpResponse> {
    match files::public_named(app.db.read(), &viewer, &path.0).await? {
        Some(row) => serve(&app, &request, row).await,
        None => redirects::service::follow(&app, &request).await?.ok_or_else(Error::not_found),
    }
}

async fn serve(app: &App, request: &HttpRequest, row: file::Model) -> Result<HttpResponse> {
    let file = ItemFile {
        name: row.name,
        sha256: row.sha256,
        size: row.size as u64,
        media_type: row.media_type,
        ..ItemFile::default()
    };
    download::serve(&app.blobs, request, &file, true).await
}
