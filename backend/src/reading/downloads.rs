use actix_web::http::{StatusCode, header};
use actix_web::web::{Data, Path, Query};
use actix_web::{HttpRequest, HttpResponse, get};
use bunko_shared::Message;
use bunko_shared::files::ItemFile;
use serde::Deserialize;
use sha2::{Digest, Sha256};
use unicode_normalization::UnicodeNormalization;
use utoipa::IntoParams;

use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::reading::{fulltext, usage};
use crate::records::files::download;
use crate::records::items::{self, Item, ItemAddress};
use crate::records::redirects;
use crate::site::http::Routes;
use crate::site::policy::{Viewer, Visible};

const CLOSED: Message = Message::new("file_closed", "{why}", "{why}");

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(download_file).service(download_file_below_page).service(preview_file);
    routes.service(get_file_thumbnail);
}

/// Download a file of an item (`12`) or of one version (`12.1`). Takes `Range`, `If-Range`,
/// `If-Match` and `If-None-Match`.
#[utoipa::path(tag = "files", responses((status = 200, content_type = "*/*"), (status = 206), (status = 302), (status = 304), (status = 403), (status = 404), (status = 410), (status = 412)))]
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
#[utoipa::path(tag = "files", responses((status = 200, content_type = "*/*"), (status = 206), (status = 302), (status = 304), (status = 403), (status = 404), (status = 410), (status = 412)))]
#[get("/records/{id}/files/{name}")]
async fn download_file_below_page(
    app: Data<App>,
    viewer: Viewer,
    request: HttpRequest,
    path: Path<(String, String)>,
) -> Result<HttpResponse> {
    send_file(&app, &viewer, &request, path.into_inner(), false).await
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Opening {
    /// The page of a PDF to open, not counting a cover page. Where there is one, the answer is a
    /// redirection to the right `#page=`.
    page: Option<u32>,
}

/// A PDF, image, sound or video to show in the browser. Any other file comes as a download.
#[utoipa::path(tag = "files", params(Opening), responses((status = 200, content_type = "*/*"), (status = 206), (status = 302), (status = 304), (status = 403), (status = 404), (status = 410), (status = 412)))]
#[get("/record/{id}/file_preview/{name}")]
async fn preview_file(
    app: Data<App>,
    viewer: Viewer,
    request: HttpRequest,
    path: Path<(String, String)>,
) -> Result<HttpResponse> {
    send_file(&app, &viewer, &request, path.into_inner(), true).await
}

/// The first page of a PDF as a small PNG, for those who may download the file. It is transparent
/// until the page has been drawn, or if it cannot be. It does not count as a download.
#[utoipa::path(tag = "files", responses((status = 200, content_type = "image/png"), (status = 304), (status = 403), (status = 404), (status = 410), (status = 503)))]
#[get("/record/{id}/thumbnails/{name}/first-page.png")]
async fn get_file_thumbnail(
    app: Data<App>,
    viewer: Viewer,
    request: HttpRequest,
    path: Path<(String, String)>,
) -> Result<HttpResponse> {
    let (address, name) = (ItemAddress::parse(&path.0)?, &path.1);
    let item = items::reading::visible_or_gone(app.db.read(), &viewer, address).await?;
    items::notices::require_files(&viewer, &item)?;
    let file = downloadable(&viewer, &item, name)?;
    if !fulltext::store::is_pdf(file) {
        return Err(Error::not_found());
    }
    let png = fulltext::thumbnails::stored(&app, &file.sha256).await?;
    // Of the picture and not of the file, so that a browser gives up the transparent one.
    let etag = format!("\"{}\"", hex::encode(&Sha256::digest(&png)[..16]));
    Ok(download::not_modified(&request, &etag).unwrap_or_else(|| {
        HttpResponse::Ok().content_type("image/png").insert_header((header::ETAG, etag)).body(png)
    }))
}

async fn send_file(
    app: &App,
    viewer: &Viewer,
    request: &HttpRequest,
    path: (String, String),
    inline: bool,
) -> Result<HttpResponse> {
    match stored_file(app, viewer, request, path, inline).await {
        Err(error) if error.status() == StatusCode::NOT_FOUND => {
            redirects::service::follow(app, request).await?.ok_or(error)
        }
        answer => answer,
    }
}

pub(super) fn downloadable<'a>(
    viewer: &Viewer,
    item: &'a Visible<Item>,
    name: &str,
) -> Result<&'a ItemFile> {
    let listed = || item.version.files.iter().filter(|file| viewer.may_list(item, file));
    // An address from a site that kept macOS's decomposed names must still lead to its file.
    let file = listed().find(|file| file.name == name);
    let file = file
        .or_else(|| listed().find(|file| file.name.nfc().eq(name.nfc())))
        .ok_or_else(Error::not_found)?;
    if !viewer.may_download(item, file) {
        let refusal = viewer.refusal_of(item, file, item.earlier().is_none());
        let why = refusal.ok_or_else(Error::forbidden)?.why;
        return Err(Error::new(StatusCode::FORBIDDEN, CLOSED.with_text("why", &why)));
    }
    Ok(file)
}

async fn stored_file(
    app: &App,
    viewer: &Viewer,
    request: &HttpRequest,
    (address, name): (String, String),
    inline: bool,
) -> Result<HttpResponse> {
    let item =
        items::reading::visible_or_gone(app.db.read(), viewer, ItemAddress::parse(&address)?)
            .await?;
    if let Err(closed) = items::notices::require_files(viewer, &item) {
        // The address may be an earlier site's, of another item's file.
        return redirects::service::follow(app, request).await?.ok_or(closed);
    }
    let file = downloadable(viewer, &item, &name)?;
    let cover = crate::reading::covers::appendix(app, &viewer.site, &item, file).await?;
    let opening = Query::<Opening>::from_query(request.query_string()).ok();
    if let Some(page) =
        opening.and_then(|opening| opening.page).filter(|_| inline && !cover.is_empty())
    {
        let location = format!("{}#page={}", request.path(), page.saturating_add(1));
        return Ok(HttpResponse::Found().insert_header((header::LOCATION, location)).finish());
    }
    let mut response =
        download::serve_with_appendix(&app.blobs, request, file, inline, cover).await?;
    if !file.is_thumbnail() {
        usage::count_download(app, request, viewer, &item.filing, &file.name);
    }
    if let Ok(link) =
        format!("<{}>; rel=\"collection\"; type=\"text/html\"", item.url(&viewer.site)).parse()
    {
        response.headers_mut().insert(header::LINK, link);
    }
    Ok(response)
}
