//! Finds where an old address leads.

use actix_web::http::header::LOCATION;
use actix_web::{HttpRequest, HttpResponse};
use bunko_shared::{IndexId, ItemId, paths};

use super::store;
use super::store::Address;
use crate::app::App;
use crate::platform::error::Result;

pub(super) fn redirect(target: String) -> HttpResponse {
    HttpResponse::Found().insert_header((LOCATION, target)).finish()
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
