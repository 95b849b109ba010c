//! The picture beside the repository's name.

use actix_web::http::header;
use actix_web::web::{Data, Payload};
use actix_web::{HttpRequest, HttpResponse, delete, get, post};
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use bunko_shared::site::SiteInfo;
use serde::{Deserialize, Serialize};

use super::profile::save_setting;
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::platform::picture;
use crate::site::db::fingerprint;
use crate::site::http::{Json, SignedIn, read_body};
use crate::site::settings::Setting;

pub const PATH: &str = "/logo.png";

#[derive(Default, Serialize, Deserialize)]
pub struct Logo {
    png_base64: Option<String>,
}

impl Setting for Logo {
    const NAME: &'static str = "logo";
}

impl Logo {
    /// For a PNG file that is known to be sound.
    pub fn of(png: &[u8]) -> Self {
        Self { png_base64: Some(BASE64_STANDARD.encode(png)) }
    }

    /// It changes with the picture, so that browsers can keep each one.
    pub fn address(&self) -> Result<Option<String>> {
        self.png_base64
            .as_ref()
            .map(|png| Ok(format!("{PATH}?v={}", fingerprint(png)?)))
            .transpose()
    }
}

/// The repository's logo.
#[utoipa::path(tag = "site", responses((status = 200, content_type = "image/png"), (status = 404)))]
#[get("/logo.png")]
pub async fn get_logo(app: Data<App>) -> Result<HttpResponse> {
    serve(&app).await
}

/// The picture that goes with a shared link, at WEKO's address. It is the logo.
#[utoipa::path(tag = "site", responses((status = 200, content_type = "image/png"), (status = 404)))]
#[get("/api/admin/ogp_image")]
pub async fn get_ogp_image(app: Data<App>) -> Result<HttpResponse> {
    serve(&app).await
}

async fn serve(app: &App) -> Result<HttpResponse> {
    let Logo { png_base64 } = app.db.site().await?.settings.get()?;
    let png = BASE64_STANDARD
        .decode(png_base64.ok_or_else(Error::not_found)?)
        .map_err(Error::internal)?;
    Ok(HttpResponse::Ok()
        .content_type("image/png")
        .insert_header((header::CACHE_CONTROL, "public, max-age=86400"))
        .body(png))
}

/// Set the logo: a GIF, JPEG, PNG, BMP or TIFF of at most 2 MB. For administrators.
#[utoipa::path(tag = "site", request_body(content_type = "application/octet-stream"), responses((status = 200, body = SiteInfo), (status = 403), (status = 413), (status = 422)))]
#[post("/api/v1/site/logo")]
pub async fn set_logo(
    app: Data<App>,
    actor: SignedIn,
    request: HttpRequest,
    body: Payload,
) -> Result<Json<SiteInfo>> {
    actor.require_administrator()?;
    let bytes = read_body(&request, body.into_inner(), picture::MAX_BYTES).await?;
    let png =
        picture::DECODING.run(&app.config.data, move || picture::to_png(&bytes, false)).await??;
    save_setting(&app, &actor, &Logo::of(&png)).await
}

/// Remove the logo. For administrators.
#[utoipa::path(tag = "site", responses((status = 200, body = SiteInfo), (status = 403)))]
#[delete("/api/v1/site/logo")]
pub async fn remove_logo(app: Data<App>, actor: SignedIn) -> Result<Json<SiteInfo>> {
    save_setting(&app, &actor, &Logo::default()).await
}
