//! The settings of item pages and lists.

use actix_web::web::Data;
use actix_web::{get, put};
use bunko_shared::items::DisplaySettings;
use bunko_shared::validate;

use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::site::http::{Json, SignedIn};
use crate::site::policy::Viewer;
use crate::site::settings;
use crate::site::settings::Setting;

impl Setting for DisplaySettings {
    const NAME: &'static str = "display";
}

/// How item pages and lists look.
#[utoipa::path(tag = "items", responses((status = 200, body = DisplaySettings)))]
#[get("/api/v1/settings/display")]
pub async fn get_display_settings(viewer: Viewer) -> Result<Json<DisplaySettings>> {
    Ok(Json(viewer.site.settings.get()?))
}

/// Change how item pages and lists look. For administrators.
#[utoipa::path(tag = "items", request_body = DisplaySettings, responses((status = 200, body = DisplaySettings), (status = 403), (status = 422)))]
#[put("/api/v1/settings/display")]
pub async fn save_display_settings(
    app: Data<App>,
    actor: SignedIn,
    new: Json<DisplaySettings>,
) -> Result<Json<DisplaySettings>> {
    actor.require_administrator()?;
    Error::unless_faultless(validate::findings(&new.0))?;
    let tx = app.db.write().await?;
    settings::save(&tx, &actor, &new.0).await?;
    tx.commit().await?;
    Ok(new)
}
