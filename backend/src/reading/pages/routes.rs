use actix_web::http::{Method, StatusCode};
use actix_web::web::{self, Data};
use actix_web::{HttpRequest, HttpResponse, guard};
use bunko_shared::paths;

use super::shell::{self, Content};
use super::{articles, client, guide, item};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::site::http::Routes;
use crate::site::policy::Viewer;

pub fn configure(routes: &mut Routes<'_, '_>) {
    // Routes are tried in order, so those that most requests want come first.
    routes.service(super::top::get_top_page);
    routes.service(item::get_item_page).service(crate::records::items::routes::get_item);
    super::browse::configure(routes);
    articles::configure(routes);
    super::consent::configure(routes);
    routes
        .service(guide::get_guide)
        .service(guide::get_guide_picture)
        .service(super::top::get_community_page)
        .service(super::file_contents::get_contents_page)
        .service(item::show_file_viewer)
        .service(item::show_file_details);
}

/// Pages that only the client fills.
fn is_clients_page(path: &str) -> bool {
    paths::is_workspace(path) || matches!(path.split('/').nth(1), Some("authors" | "ranking"))
}

/// Whether [`fallback`] answers a path without looking for one of the site's own pages.
pub fn is_kept_by_fallback(path: &str) -> bool {
    is_clients_page(path) || matches!(path.split('/').nth(1), Some("api" | "assets"))
}

/// Whatever no route takes: the client's files and pages, and the site's own pages.
pub async fn fallback(
    app: Data<App>,
    request: HttpRequest,
    body: web::Payload,
) -> Result<HttpResponse> {
    let path = request.path().trim_start_matches('/');
    if let Some(name) = path.strip_prefix("assets/") {
        return client::asset(&request, name).ok_or_else(Error::not_found);
    }
    if !is_clients_page(request.path())
        && let Some(answer) =
            crate::reading::oai::routes::at_former_base(&app, &request, body).await?
    {
        return Ok(answer);
    }
    let first_segment = path.split('/').next().unwrap_or_default();
    if first_segment == "api" || request.method() != Method::GET {
        return Err(Error::not_found());
    }
    let viewer = <Viewer as actix_web::FromRequest>::extract(&request).await?;
    if is_clients_page(request.path()) {
        shell::page(&app, &viewer, &request, StatusCode::OK, Content::default()).await
    } else {
        articles::serve(&app, &viewer, &request).await
    }
}

/// WEKO2's links share the top page's path, so they have to be taken before it.
pub fn take_query_links(config: &mut web::ServiceConfig) {
    let has_action = guard::fn_guard(|request| {
        request.head().uri.query().is_some_and(|query| query.contains("action=repository_"))
    });
    config.service(web::resource("/").guard(has_action).to(fallback));
}
