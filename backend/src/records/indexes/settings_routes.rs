//! The settings of the whole tree.

use actix_web::web::Data;
use actix_web::{HttpResponse, get, put};
use bunko_shared::indexes::TreeSettings;

use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::site::http::{IfMatch, Json, Routes, SignedIn, with_etag};
use crate::site::settings;

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(get_tree_settings).service(set_tree_settings);
}

/// The settings of the whole tree.
#[utoipa::path(tag = "indexes", responses((status = 200, body = TreeSettings)))]
#[get("/api/v1/settings/tree")]
async fn get_tree_settings(app: Data<App>, _: SignedIn) -> Result<HttpResponse> {
    let current: TreeSettings = app.db.site().await?.settings.get()?;
    Ok(with_etag(HttpResponse::Ok(), current.revision, &current))
}

/// Change the settings of the whole tree. For administrators.
#[utoipa::path(tag = "indexes", request_body = TreeSettings, params(IfMatch), responses((status = 200, body = TreeSettings), (status = 403), (status = 412), (status = 422)))]
#[put("/api/v1/settings/tree")]
async fn set_tree_settings(
    app: Data<App>,
    actor: SignedIn,
    expected: IfMatch,
    new: Json<TreeSettings>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    Error::unless_current(expected.0, tx.site().settings.get::<TreeSettings>()?.revision)?;
    let new = TreeSettings { revision: tx.revision, ..new.0 };
    settings::save(&tx, &actor, &new).await?;
    tx.commit().await?;
    Ok(with_etag(HttpResponse::Ok(), new.revision, &new))
}
