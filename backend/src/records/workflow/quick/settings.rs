//! The library's terms, and the other settings of deposits.

use actix_web::web::Data;
use actix_web::{get, put};
use bunko_shared::quick::DepositSettings;

use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::site::http::{Json, SignedIn};
use crate::site::settings::{self, Setting};

impl Setting for DepositSettings {
    const NAME: &'static str = "deposit";
}

/// The terms that depositors agree to, and the other settings of deposits.
#[utoipa::path(tag = "workflow", responses((status = 200, body = DepositSettings), (status = 401)))]
#[get("/api/v1/settings/deposit")]
pub async fn get_deposit_settings(app: Data<App>, _: SignedIn) -> Result<Json<DepositSettings>> {
    Ok(Json(app.db.site().await?.settings.get()?))
}

/// Change the settings of deposits. For administrators. Earlier agreements keep their wording.
#[utoipa::path(tag = "workflow", request_body = DepositSettings, responses((status = 200, body = DepositSettings), (status = 401), (status = 403), (status = 422)))]
#[put("/api/v1/settings/deposit")]
pub async fn save_deposit_settings(
    app: Data<App>,
    actor: SignedIn,
    new: Json<DepositSettings>,
) -> Result<Json<DepositSettings>> {
    actor.require_administrator()?;
    Error::unless_faultless(new.0.check())?;
    let tx = app.db.write().await?;
    settings::save(&tx, &actor, &new.0).await?;
    tx.commit().await?;
    Ok(new)
}
