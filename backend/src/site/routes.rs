use actix_web::get;
use actix_web::web::Data;
use bunko_shared::site::SiteInfo;
use chrono::Offset;
use utoipa_actix_web::service_config::ServiceConfig;

use super::Site;
use crate::app::App;
use crate::error::Result;
use crate::http::Json;
use crate::pids::settings::DoiSettings;

pub fn configure(routes: &mut ServiceConfig<'_>) {
    routes.service(get_site).service(get_health);
}

pub fn info(app: &App, site: &Site) -> Result<SiteInfo> {
    Ok(SiteInfo {
        profile: site.profile.clone(),
        url: app.config.public_url.clone(),
        today: app.db.today(),
        utc_offset: app
            .db
            .now()
            .with_timezone(&app.config.time_zone)
            .offset()
            .fix()
            .local_minus_utc(),
        doi_strictness: site.settings.get::<DoiSettings>()?.strictness,
        max_upload_bytes: app.config.max_upload_bytes,
    })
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
