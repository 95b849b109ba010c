use actix_web::web::Data;
use actix_web::{get, put};
use bunko_shared::site::{Profile, SiteInfo};
use bunko_shared::validate;

use super::profile::{info, save_setting};
use super::{analytics, appearance, favicon, logo};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::site::http::{Json, Routes, SignedIn};

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(get_site).service(save_profile).service(get_health).service(get_readiness);
    routes.service(logo::get_logo).service(logo::set_logo).service(logo::remove_logo);
    routes.service(logo::get_ogp_image).service(analytics::get_analytics_loader);
    routes.service(favicon::get_favicon).service(favicon::get_weko_favicon);
    routes.service(favicon::set_favicon).service(favicon::remove_favicon);
    routes.service(appearance::get_appearance).service(appearance::save_appearance);
}

/// The repository's name, date and limits.
#[utoipa::path(tag = "site", responses((status = 200, body = SiteInfo)))]
#[get("/api/v1/site")]
async fn get_site(app: Data<App>) -> Result<Json<SiteInfo>> {
    Ok(Json(info(&app, &*app.db.site().await?)?))
}

/// Whether the process is alive.
#[utoipa::path(tag = "site", responses((status = 200, body = String, content_type = "text/plain")))]
#[get("/healthz")]
async fn get_health() -> &'static str {
    "ok\n"
}

/// Whether the database answers, and so whether to send requests here.
#[utoipa::path(tag = "site", responses((status = 200, body = String, content_type = "text/plain"), (status = 503)))]
#[get("/readyz")]
async fn get_readiness(app: Data<App>) -> Result<&'static str> {
    app.db.revisions().await.map(|_| "ok\n")
}

/// Name the repository and its contact. For administrators.
#[utoipa::path(tag = "site", request_body = Profile, responses((status = 200, body = SiteInfo), (status = 403), (status = 422)))]
#[put("/api/v1/site/profile")]
async fn save_profile(
    app: Data<App>,
    actor: SignedIn,
    profile: Json<Profile>,
) -> Result<Json<SiteInfo>> {
    actor.require_administrator()?;
    Error::unless_valid(validate::findings(&profile.0))?;
    save_setting(&app, &actor, &profile.0).await
}
