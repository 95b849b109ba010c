use actix_web::http::header::LOCATION;
use actix_web::web::Path;
use actix_web::{HttpRequest, HttpResponse, get};
use bunko_shared::{IndexId, ItemId, paths};
use utoipa_actix_web::service_config::ServiceConfig;

use super::store::{self, Address};
use crate::app::App;
use crate::platform::error::Result;
use crate::records::items::ItemAddress;

pub fn configure(routes: &mut ServiceConfig<'_>) {
    routes.service(follow_short_link);
}

fn redirect(target: String) -> HttpResponse {
    HttpResponse::Found().insert_header((LOCATION, target)).finish()
}

/// Go to the page of an item (`12`) or of one version (`12.1`).
#[utoipa::path(tag = "pages", responses((status = 302), (status = 404)))]
#[get("/r/{id}")]
async fn follow_short_link(id: Path<String>) -> Result<HttpResponse> {
    let ItemAddress { id, version } = ItemAddress::parse(&id)?;
    Ok(redirect(version.map_or_else(|| paths::item(id), |number| paths::item_version(id, number))))
}

/// Where an address that would be a 404 leads, if anywhere. The site's table comes first.
pub async fn follow(app: &App, request: &HttpRequest) -> Result<Option<HttpResponse>> {
    let Some(address) =
        request.uri().path_and_query().and_then(|asked| Address::parse(asked.as_str()))
    else {
        return Ok(None);
    };
    let by_rule = || {
        address.value("action").filter(|action| action.starts_with("repository_"))?;
        let number = |name: &str| address.value(name)?.parse().ok();
        let item = number("item_id").map(|id| paths::item(ItemId(id)));
        item.or_else(|| number("index_id").map(|id| paths::index(IndexId(id))))
            .or_else(|| address.value("keyword").map(paths::search))
    };
    Ok(store::find(app.db.read(), &address).await?.or_else(by_rule).map(redirect))
}
