use actix_web::http::{Method, StatusCode};
use actix_web::web::{Data, Path};
use actix_web::{HttpRequest, HttpResponse, get};
use utoipa_actix_web::service_config::ServiceConfig;

use super::shell::{self, Content};
use super::{client, item};
use crate::app::App;
use crate::error::{Error, Result};
use crate::http::Language;
use crate::items::{self, ItemAddress};
use crate::policy::Viewer;

/// The first segments of the addresses that only the client fills.
const CLIENT_PAGES: &[&str] =
    &["", "account", "activities", "admin", "deposit", "search", "set-password", "sign-in"];

pub fn configure(routes: &mut ServiceConfig<'_>) {
    routes.service(get_item_page);
}

/// The page of an item (`12`) or of one version (`12.1`): where its DOI lands.
#[utoipa::path(tag = "pages", responses((status = 200, content_type = "text/html"), (status = 404, content_type = "text/html")))]
#[get("/records/{id}")]
async fn get_item_page(
    app: Data<App>,
    viewer: Viewer,
    request: HttpRequest,
    id: Path<String>,
) -> Result<HttpResponse> {
    let found =
        async { items::reading::visible(app.db.read(), &viewer, ItemAddress::parse(&id)?).await };
    match found.await {
        Ok(item) => {
            shell::page(
                &app,
                &viewer,
                &request,
                StatusCode::OK,
                item::content(&viewer, &item, &id, Language::chosen(&request))?,
            )
            .await
        }
        Err(error) if error.is_refusal() => shell::not_found(&app, &viewer, &request).await,
        Err(error) => Err(error),
    }
}

/// Whatever no route takes: the client's files and pages.
pub async fn fallback(app: Data<App>, request: HttpRequest) -> Result<HttpResponse> {
    let path = request.path().trim_start_matches('/');
    if let Some(name) = path.strip_prefix("assets/") {
        return client::asset(&request, name).ok_or_else(Error::not_found);
    }
    let first_segment = path.split('/').next().unwrap_or_default();
    if first_segment == "api" || request.method() != Method::GET {
        return Err(Error::not_found());
    }
    let viewer = <Viewer as actix_web::FromRequest>::extract(&request).await?;
    if CLIENT_PAGES.contains(&first_segment) {
        shell::page(&app, &viewer, &request, StatusCode::OK, Content::default()).await
    } else {
        shell::not_found(&app, &viewer, &request).await
    }
}
