//! The settings of item pages and lists.

use actix_web::web::Data;
use actix_web::{get, put};
use bunko_shared::Message;
use bunko_shared::items::DisplaySettings;

use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::site::http::{Json, SignedIn};
use crate::site::policy::Viewer;
use crate::site::settings;
use crate::site::settings::Setting;

const BAD_WIDTH: Message = Message::new(
    "bad_number",
    "サムネイルの幅は 16 から 600 までの数で入力してください",
    "Enter the thumbnail width as a number from 16 to 600",
);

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
    if !(16..=600).contains(&new.0.thumbnail_width) {
        return Err(Error::refused(BAD_WIDTH.at("/thumbnail_width")));
    }
    let tx = app.db.write().await?;
    settings::save(&tx, &actor, &new.0).await?;
    tx.commit().await?;
    Ok(new)
}
