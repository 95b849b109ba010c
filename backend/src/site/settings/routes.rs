use actix_web::web::Data;
use actix_web::{get, put};
use bunko_shared::indexes::TreeSettings;
use bunko_shared::site::{Profile, SiteInfo};
use chrono::Offset;
use utoipa_actix_web::service_config::ServiceConfig;

use super::logo;
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::program::address;
use crate::site::http::{Json, SignedIn};
use crate::site::settings;
use crate::site::settings::DoiSettings;
use crate::site::settings::Setting;
use crate::site::snapshot::Site;

pub fn configure(routes: &mut ServiceConfig<'_>) {
    routes.service(get_site).service(save_profile).service(get_health).service(get_readiness);
    routes.service(address::get_site_address).service(address::save_site_address);
    routes.service(logo::get_logo).service(logo::set_logo).service(logo::remove_logo);
}

pub fn info(app: &App, site: &Site) -> Result<SiteInfo> {
    Ok(SiteInfo {
        profile: site.profile.clone(),
        logo: site.logo.clone(),
        sends_mail: crate::site::mail::is_on(&app.config) && !site.is_copy()?,
        url: site.config.public_url.clone(),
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
        personal_trees: site.settings.get::<TreeSettings>()?.personal_trees,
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
    Error::unless_valid(profile.0.findings())?;
    save_setting(&app, &actor, &profile.0).await
}

pub async fn save_setting(
    app: &App,
    actor: &SignedIn,
    setting: &impl Setting,
) -> Result<Json<SiteInfo>> {
    let tx = app.db.write().await?;
    settings::save(&tx, actor, setting).await?;
    let site = info(app, &tx.site())?;
    tx.commit().await?;
    Ok(Json(site))
}
