use actix_web::web::{Data, Path, Payload};
use actix_web::{HttpRequest, HttpResponse, delete, get, post, put};
use bunko_shared::top_page::CommunityPage;

use super::service;
use crate::app::App;
use crate::platform::error::Result;
use crate::platform::picture;
use crate::site::http::{IfMatch, Json, Routes, SignedIn, read_body, with_etag};
use crate::site::policy::{Actor, Viewer};

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(get_community_introduction).service(save_community_introduction);
    routes.service(get_community_logo).service(set_community_logo).service(remove_community_logo);
}

/// A community's introduction and logo, as they are edited. For its staff.
#[utoipa::path(tag = "accounts", responses((status = 200, body = CommunityPage), (status = 401), (status = 403), (status = 404)))]
#[get("/api/v1/communities/{id}/page")]
async fn get_community_introduction(
    app: Data<App>,
    viewer: Viewer,
    id: Path<i64>,
) -> Result<HttpResponse> {
    let page = service::get(app.db.read(), service::editable(&viewer, *id)?).await?;
    Ok(with_etag(HttpResponse::Ok(), page.revision, &page))
}

/// Replace a community's introduction: Markdown of at most 20,000 characters in each language. For its staff.
#[utoipa::path(tag = "accounts", request_body = CommunityPage, params(IfMatch), responses((status = 200, body = CommunityPage), (status = 401), (status = 403), (status = 404), (status = 412), (status = 422)))]
#[put("/api/v1/communities/{id}/page")]
async fn save_community_introduction(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    expected: IfMatch,
    page: Json<CommunityPage>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let page =
        service::set_introduction(&tx, &actor, *id, &page.0.introduction, expected.0).await?;
    tx.commit().await?;
    Ok(with_etag(HttpResponse::Ok(), page.revision, &page))
}

/// The logo of the community with this `slug`.
#[utoipa::path(tag = "pages", responses((status = 200, content_type = "image/png"), (status = 404)))]
#[get("/c/{slug}/logo.png")]
async fn get_community_logo(
    app: Data<App>,
    viewer: Viewer,
    slug: Path<String>,
) -> Result<HttpResponse> {
    let png = service::logo(app.db.read(), service::browsable(&viewer, &slug)?).await?;
    Ok(HttpResponse::Ok().content_type("image/png").body(png))
}

/// Set a community's logo: a GIF, JPEG, PNG, BMP or TIFF of at most 2 MB. For its staff.
#[utoipa::path(tag = "accounts", request_body(content_type = "application/octet-stream"), responses((status = 200, body = CommunityPage), (status = 401), (status = 403), (status = 404), (status = 413), (status = 422)))]
#[post("/api/v1/communities/{id}/logo")]
async fn set_community_logo(
    app: Data<App>,
    viewer: Viewer,
    id: Path<i64>,
    request: HttpRequest,
    body: Payload,
) -> Result<Json<CommunityPage>> {
    service::editable(&viewer, *id)?;
    let bytes = read_body(&request, body.into_inner(), picture::MAX_BYTES).await?;
    let png =
        picture::DECODING.run(&app.config.data, move || picture::to_png(&bytes, false)).await??;
    save_logo(&app, &viewer.actor, *id, Some(&png)).await
}

/// Remove a community's logo. For its staff.
#[utoipa::path(tag = "accounts", responses((status = 200, body = CommunityPage), (status = 401), (status = 403), (status = 404)))]
#[delete("/api/v1/communities/{id}/logo")]
async fn remove_community_logo(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
) -> Result<Json<CommunityPage>> {
    save_logo(&app, &actor, *id, None).await
}

async fn save_logo(
    app: &App,
    actor: &Actor,
    id: i64,
    png: Option<&[u8]>,
) -> Result<Json<CommunityPage>> {
    let tx = app.db.write().await?;
    let page = service::set_logo(&tx, actor, id, png).await?;
    tx.commit().await?;
    Ok(Json(page))
}
