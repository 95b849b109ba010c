//! The top page of the site, and of a community, as it is served.

use actix_web::http::StatusCode;
use actix_web::web::{Data, Path};
use actix_web::{HttpRequest, HttpResponse, get};
use askama::Template;
use bunko_shared::site::Profile;
use bunko_shared::top_page::{Shelf, TopPage, words};
use bunko_shared::{Lang, display, paths};

use super::shell::{self, Content};
use crate::app::App;
use crate::platform::error::Result;
use crate::reading::listings::top_page;
use crate::reading::search;
use crate::records::community_pages;
use crate::site::http::Language;
use crate::site::policy::Viewer;
use crate::site::snapshot::Community;

#[derive(Template)]
#[template(path = "top.html")]
struct Body<'a> {
    lang: Lang,
    page: &'a TopPage,
    /// The viewer's own, while the page is the public's.
    tree: &'a [Shelf],
    profile: &'a Profile,
    has_items: bool,
}

/// The top page.
#[utoipa::path(tag = "pages", responses((status = 200, content_type = "text/html")))]
#[get("/")]
pub async fn get_top_page(
    app: Data<App>,
    viewer: Viewer,
    request: HttpRequest,
) -> Result<HttpResponse> {
    serve(&app, &viewer, &request, None).await
}

/// The top page of the community with this `slug`.
#[utoipa::path(tag = "pages", responses((status = 200, content_type = "text/html"), (status = 404, content_type = "text/html")))]
#[get("/c/{slug}")]
pub async fn get_community_page(
    app: Data<App>,
    viewer: Viewer,
    request: HttpRequest,
    slug: Path<String>,
) -> Result<HttpResponse> {
    match community_pages::service::browsable(&viewer, &slug) {
        Ok(community) => serve(&app, &viewer, &request, Some(community)).await,
        Err(_) => shell::not_found(&app, &viewer, &request).await,
    }
}

async fn serve(
    app: &App,
    viewer: &Viewer,
    request: &HttpRequest,
    community: Option<&Community>,
) -> Result<HttpResponse> {
    let (lang, profile) = (Language::chosen(request), &viewer.site.profile);
    let title = || community.map_or("", |community| community.name.get(lang)).to_owned();
    // When the page comes without its items, the client asks for them itself.
    if search::item_table::is_far_behind(app).await? {
        let page = top_page::without_items(app, viewer, community).await?;
        let body = Body { lang, page: &page, tree: &page.indexes, profile, has_items: false };
        let description = top_page::summary(app, community).await?.get(lang).to_owned();
        let content =
            Content { title: title(), description, body: body.render()?, ..Content::default() };
        return shell::page(app, viewer, request, StatusCode::OK, content).await;
    }
    let answer = app.top_pages.get(app, viewer, community).await?;
    let with_tree = |tree: &[Shelf]| -> Result<Content> {
        let path = TopPage::api_path(community.map(|community| community.slug.as_str()));
        Ok(Content {
            title: title(),
            description: answer.summary.get(lang).to_owned(),
            body: Body { lang, page: &answer.page, tree, profile, has_items: true }.render()?,
            preloaded: Some((path, shell::script_safe(answer.json.clone()))),
            ..Content::default()
        })
    };
    if viewer.is_plain_guest() {
        let (address, last_change) = ((request.path(), lang), Some(answer.last_change));
        let make = || with_tree(&answer.page.indexes);
        let content = app.contents.get(viewer, address, last_change, make)?;
        return shell::page_around(app, viewer, request, StatusCode::OK, &content).await;
    }
    let mut tree = top_page::tree(viewer, community);
    top_page::count_items(app, viewer, &mut tree).await?;
    shell::page(app, viewer, request, StatusCode::OK, with_tree(&tree)?).await
}
