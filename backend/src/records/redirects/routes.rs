use actix_web::web::Path;
use actix_web::{HttpResponse, get};
use bunko_shared::paths;

use super::service::redirect;
use crate::platform::error::Result;
use crate::records::items::ItemAddress;
use crate::site::http::Routes;

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(follow_short_link);
}

/// Go to the page of an item (`12`) or of one version (`12.1`).
#[utoipa::path(tag = "pages", responses((status = 302), (status = 404)))]
#[get("/r/{id}")]
async fn follow_short_link(id: Path<String>) -> Result<HttpResponse> {
    let ItemAddress { id, version } = ItemAddress::parse(&id)?;
    Ok(redirect(version.map_or_else(|| paths::item(id), |number| paths::item_version(id, number))))
}
