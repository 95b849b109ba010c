//! The site's own pages and its news, as they are served and as the client asks for them.

use std::sync::Arc;

use actix_web::http::{StatusCode, header};
use actix_web::web::{Data, Query};
use actix_web::{HttpRequest, HttpResponse, get};
use askama::Template;
use bunko_shared::site_pages::{Article, Headline, NEWS_FEED_PATH, NEWS_PATH, article_source};
use bunko_shared::{Lang, display};
use serde::Deserialize;
use utoipa::IntoParams;

use super::shell::{self, Content};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::records::site_pages::pages;
use crate::site::http::{Json, Language, Routes};
use crate::site::markdown::Rendered;
use crate::site::policy::Viewer;

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(get_article).service(list_headlines);
    routes.service(get_news_page).service(get_news_entry_page);
}

#[derive(Template)]
#[template(path = "article.html")]
struct Body<'a> {
    lang: Lang,
    article: &'a Article,
}

#[derive(Template)]
#[template(path = "news.html")]
struct NewsList<'a> {
    lang: Lang,
    headlines: &'a [Headline],
    feed: &'a str,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct ArticleAddress {
    /// Where it is served, like `/policy` or `/news/3`.
    path: String,
}

/// What the viewer may read at a path.
fn find<'a>(viewer: &'a Viewer, path: &str) -> Option<(Article, &'a Rendered)> {
    let news_id =
        path.strip_prefix(NEWS_PATH).and_then(|rest| rest.strip_prefix('/')?.parse().ok());
    let (title, body, date, public, editor) = match news_id {
        Some(id) => {
            let entry = viewer.site.writings.news_entry(id)?;
            let (source, public) = (&entry.source, entry.is_public(viewer.today));
            (&source.title, &entry.body, source.date, public, format!("/admin/news?edit={id}"))
        }
        None => {
            let (page, _) = pages::at(viewer, path)?;
            let editor = format!("/admin/pages?edit={}", page.source.id);
            (&page.source.title, &page.body, None, page.source.public, editor)
        }
    };
    (public || viewer.actor.role.is_administrator()).then(|| {
        (Article { title: title.clone(), html: body.html().clone(), date, public, editor }, body)
    })
}

/// Answers with what is at the request's path, or with the page that says that nothing is.
pub async fn serve(app: &App, viewer: &Viewer, request: &HttpRequest) -> Result<HttpResponse> {
    if let Some((page, true)) = pages::at(viewer, request.path()) {
        let query = request.uri().query().map(|query| format!("?{query}")).unwrap_or_default();
        let location = (header::LOCATION, page.address() + &query);
        return Ok(HttpResponse::MovedPermanently().insert_header(location).finish());
    }
    let (path, lang) = (request.path(), Language::chosen(request));
    let make = || {
        let (article, body) = find(viewer, path).ok_or_else(Error::not_found)?;
        let content = Content {
            title: article.title.get(lang).to_owned(),
            description: body.summary().get(lang).to_owned(),
            body: Body { lang, article: &article }.render()?,
            ..Content::default()
        };
        content.preloading(article_source(path), &article)
    };
    // Administrators get drafts too.
    let content = match viewer.actor.role.is_administrator() {
        true => make().map(Arc::new),
        false => app.contents.get(viewer, (path, lang), None, make),
    };
    match content {
        Err(error) if error.is_refusal() => shell::not_found(app, viewer, request).await,
        content => shell::page_around(app, viewer, request, StatusCode::OK, &*content?).await,
    }
}

fn headlines(viewer: &Viewer) -> Vec<Headline> {
    viewer.site.writings.public_news(viewer.today).map(|entry| entry.headline()).collect()
}

/// A page or a news entry, as HTML. Only administrators get a draft.
#[utoipa::path(tag = "site", params(ArticleAddress), responses((status = 200, body = Article), (status = 404)))]
#[get("/api/v1/article")]
async fn get_article(viewer: Viewer, address: Query<ArticleAddress>) -> Result<Json<Article>> {
    Ok(Json(find(&viewer, &address.path).ok_or_else(Error::not_found)?.0))
}

/// The public news, newest first.
#[utoipa::path(tag = "site", responses((status = 200, body = Vec<Headline>)))]
#[get("/api/v1/headlines")]
async fn list_headlines(viewer: Viewer) -> Json<Vec<Headline>> {
    Json(headlines(&viewer))
}

/// The list of news.
#[utoipa::path(tag = "pages", responses((status = 200, content_type = "text/html")))]
#[get("/news")]
async fn get_news_page(
    app: Data<App>,
    viewer: Viewer,
    request: HttpRequest,
) -> Result<HttpResponse> {
    let (lang, headlines) = (Language::chosen(&request), headlines(&viewer));
    let content = Content {
        title: lang.pick("お知らせ", "News").to_owned(),
        body: NewsList { lang, headlines: &headlines, feed: NEWS_FEED_PATH }.render()?,
        ..Content::default()
    };
    let content = content.preloading("/headlines".to_owned(), &headlines)?;
    shell::page(&app, &viewer, &request, StatusCode::OK, content).await
}

/// A news entry's page.
#[utoipa::path(tag = "pages", params(("id" = i64, Path)), responses((status = 200, content_type = "text/html"), (status = 302), (status = 404, content_type = "text/html")))]
#[get("/news/{id}")]
async fn get_news_entry_page(
    app: Data<App>,
    viewer: Viewer,
    request: HttpRequest,
) -> Result<HttpResponse> {
    serve(&app, &viewer, &request).await
}
