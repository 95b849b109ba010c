//! The paths that Bunko itself answers, which a site's page therefore cannot have.

use std::sync::LazyLock;

use actix_web::dev::ResourceDef;

use crate::reading::pages;

/// Every route is in the API's document, so a new one needs no mention here.
static ROUTES: LazyLock<Vec<ResourceDef>> = LazyLock::new(|| {
    let api = super::openapi::build();
    let paths = api["paths"].as_object().into_iter().flatten();
    let outside_api = paths.filter(|(path, _)| !path.starts_with("/api/"));
    outside_api.map(|(path, _)| ResourceDef::new(path.as_str())).collect()
});

pub fn is_own_path(path: &str) -> bool {
    pages::routes::is_kept_by_fallback(path) || ROUTES.iter().any(|route| route.is_match(path))
}
