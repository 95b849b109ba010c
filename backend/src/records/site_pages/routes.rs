use actix_web::web::{Data, Path};
use actix_web::{HttpResponse, delete, get, post, put};
use bunko_shared::Text;
use bunko_shared::site_pages::{NewsEntry, SitePage, SiteTexts};

use super::{news, pages, texts, wording};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::site::http::{IfMatch, Json, Routes, SignedIn, with_etag};
use crate::site::markdown::Rendered;
use crate::site::policy::Viewer;

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(list_site_pages).service(add_site_page).service(get_site_page);
    routes.service(save_site_page).service(delete_site_page);
    routes.service(list_news).service(add_news_entry).service(get_news_entry);
    routes.service(save_news_entry).service(delete_news_entry);
    routes.service(get_site_texts).service(save_site_texts).service(preview_markdown);
    super::file_routes::configure(routes);
}

/// The site's pages, with the drafts. For administrators.
#[utoipa::path(tag = "site", responses((status = 200, body = Vec<SitePage>), (status = 403)))]
#[get("/api/v1/pages")]
async fn list_site_pages(viewer: Viewer) -> Result<Json<Vec<SitePage>>> {
    viewer.actor.require_administrator()?;
    Ok(Json(viewer.site.writings.pages.iter().map(|written| written.source.clone()).collect()))
}

/// Add a page, which is then served at its path. A path that Bunko itself uses is refused. For administrators.
#[utoipa::path(tag = "site", request_body = SitePage, responses((status = 201, body = SitePage), (status = 403), (status = 409), (status = 422)))]
#[post("/api/v1/pages")]
async fn add_site_page(
    app: Data<App>,
    actor: SignedIn,
    sent: Json<SitePage>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let saved = pages::save(&app, &tx, &actor, None, sent.0, None).await?;
    tx.commit().await?;
    Ok(with_etag(HttpResponse::Created(), saved.revision, &saved))
}

/// A page, in Markdown. For administrators.
#[utoipa::path(tag = "site", responses((status = 200, body = SitePage), (status = 403), (status = 404)))]
#[get("/api/v1/pages/{id}")]
async fn get_site_page(viewer: Viewer, id: Path<i64>) -> Result<HttpResponse> {
    viewer.actor.require_administrator()?;
    let source = &viewer.site.writings.page(*id).ok_or_else(Error::not_found)?.source;
    Ok(with_etag(HttpResponse::Ok(), source.revision, source))
}

/// Replace a page. If its path changes, the old one leads to the new. For administrators.
#[utoipa::path(tag = "site", params(IfMatch), request_body = SitePage, responses((status = 200, body = SitePage), (status = 403), (status = 404), (status = 409), (status = 412), (status = 422)))]
#[put("/api/v1/pages/{id}")]
async fn save_site_page(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    expected: IfMatch,
    sent: Json<SitePage>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let saved = pages::save(&app, &tx, &actor, Some(*id), sent.0, expected.0).await?;
    tx.commit().await?;
    Ok(with_etag(HttpResponse::Ok(), saved.revision, &saved))
}

/// Delete a page, and take it out of the menu. For administrators.
#[utoipa::path(tag = "site", params(IfMatch), responses((status = 204), (status = 403), (status = 404), (status = 412)))]
#[delete("/api/v1/pages/{id}")]
async fn delete_site_page(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    expected: IfMatch,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    pages::delete(&tx, &actor, *id, expected.0).await?;
    tx.commit().await?;
    Ok(HttpResponse::NoContent().finish())
}

/// The news, with the drafts, newest first. For administrators.
#[utoipa::path(tag = "site", responses((status = 200, body = Vec<NewsEntry>), (status = 403)))]
#[get("/api/v1/news")]
async fn list_news(viewer: Viewer) -> Result<Json<Vec<NewsEntry>>> {
    viewer.actor.require_administrator()?;
    Ok(Json(viewer.site.writings.news.iter().map(|written| written.source.clone()).collect()))
}

/// Add a news entry or a banner. For administrators.
#[utoipa::path(tag = "site", request_body = NewsEntry, responses((status = 201, body = NewsEntry), (status = 403), (status = 422)))]
#[post("/api/v1/news")]
async fn add_news_entry(
    app: Data<App>,
    actor: SignedIn,
    sent: Json<NewsEntry>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let saved = news::save(&tx, &actor, None, sent.0, None).await?;
    tx.commit().await?;
    Ok(with_etag(HttpResponse::Created(), saved.revision, &saved))
}

/// A news entry, in Markdown. For administrators.
#[utoipa::path(tag = "site", responses((status = 200, body = NewsEntry), (status = 403), (status = 404)))]
#[get("/api/v1/news/{id}")]
async fn get_news_entry(viewer: Viewer, id: Path<i64>) -> Result<HttpResponse> {
    viewer.actor.require_administrator()?;
    let source = &viewer.site.writings.news_entry(*id).ok_or_else(Error::not_found)?.source;
    Ok(with_etag(HttpResponse::Ok(), source.revision, source))
}

/// Replace a news entry. For administrators.
#[utoipa::path(tag = "site", params(IfMatch), request_body = NewsEntry, responses((status = 200, body = NewsEntry), (status = 403), (status = 404), (status = 412), (status = 422)))]
#[put("/api/v1/news/{id}")]
async fn save_news_entry(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    expected: IfMatch,
    sent: Json<NewsEntry>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let saved = news::save(&tx, &actor, Some(*id), sent.0, expected.0).await?;
    tx.commit().await?;
    Ok(with_etag(HttpResponse::Ok(), saved.revision, &saved))
}

/// Delete a news entry. For administrators.
#[utoipa::path(tag = "site", params(IfMatch), responses((status = 204), (status = 403), (status = 404), (status = 412)))]
#[delete("/api/v1/news/{id}")]
async fn delete_news_entry(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    expected: IfMatch,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    news::delete(&tx, &actor, *id, expected.0).await?;
    tx.commit().await?;
    Ok(HttpResponse::NoContent().finish())
}

/// The menu, the introduction and the footer. For administrators.
#[utoipa::path(tag = "site", responses((status = 200, body = SiteTexts), (status = 403)))]
#[get("/api/v1/site/texts")]
async fn get_site_texts(viewer: Viewer) -> Result<HttpResponse> {
    viewer.actor.require_administrator()?;
    let texts = &viewer.site.writings.texts;
    Ok(with_etag(HttpResponse::Ok(), texts.revision, texts))
}

/// Replace the menu, the introduction and the footer. For administrators.
#[utoipa::path(tag = "site", params(IfMatch), request_body = SiteTexts, responses((status = 200, body = SiteTexts), (status = 403), (status = 412), (status = 422)))]
#[put("/api/v1/site/texts")]
async fn save_site_texts(
    app: Data<App>,
    actor: SignedIn,
    expected: IfMatch,
    sent: Json<SiteTexts>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let saved = texts::save(&tx, &actor, sent.0, expected.0).await?;
    tx.commit().await?;
    Ok(with_etag(HttpResponse::Ok(), saved.revision, &saved))
}

/// Markdown as the HTML that readers would get. Nothing is saved. For staff.
#[utoipa::path(tag = "site", request_body = Text, responses((status = 200, body = Text), (status = 403), (status = 422)))]
#[post("/api/v1/markdown-preview")]
async fn preview_markdown(actor: SignedIn, markdown: Json<Text>) -> Result<Json<Text>> {
    actor.require_staff()?;
    wording::within(&markdown.0, wording::LONGEST_BODY, "")?;
    Ok(Json(Rendered::new(markdown.0).html().clone()))
}
