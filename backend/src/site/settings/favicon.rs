//! The icon on the browser's tab.

use actix_web::http::header;
use actix_web::web::{Data, Payload};
use actix_web::{HttpRequest, HttpResponse, delete, get, post};
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use bunko_shared::site::SiteInfo;
use bunko_shared::site::colour::{self, Palette};
use serde::{Deserialize, Serialize};

use super::Setting;
use super::profile::save_setting;
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::platform::picture;
use crate::site::db::fingerprint;
use crate::site::http::{Json, SignedIn, read_body};

pub const PATH: &str = "/favicon.ico";
const BUILT_IN: &str = include_str!("../../../../frontend/icon.svg");
/// An ICO file is kept as it is, among the settings, which stay in memory.
pub const MAX_BYTES: u64 = 512 << 10;

#[derive(Default, Serialize, Deserialize)]
pub struct Favicon {
    /// An ICO or a PNG file.
    base64: Option<String>,
}

impl Setting for Favicon {
    const NAME: &'static str = "favicon";
}

impl Favicon {
    /// Slow, unless it is an ICO file.
    pub fn from_picture(bytes: Vec<u8>) -> Result<Self> {
        let kept =
            if infer::image::is_ico(&bytes) { bytes } else { picture::to_png(&bytes, false)? };
        Ok(Self::of(&kept))
    }

    /// For an ICO or PNG file that is known to be sound.
    pub fn of(bytes: &[u8]) -> Self {
        Self { base64: Some(BASE64_STANDARD.encode(bytes)) }
    }

    /// It changes with the picture, so that browsers can keep each one.
    pub fn address(&self) -> Result<Option<String>> {
        self.base64.as_ref().map(|icon| Ok(format!("{PATH}?v={}", fingerprint(icon)?))).transpose()
    }
}

/// The product's icon in the site's colour, as SVG.
pub(super) fn built_in(palette: &Palette) -> String {
    BUILT_IN.trim().replace(colour::DEFAULT, &palette.accent)
}

async fn serve(app: &App) -> Result<HttpResponse> {
    let site = app.db.site().await?;
    let mut response = HttpResponse::Ok();
    response.insert_header((header::CACHE_CONTROL, "public, max-age=86400"));
    let Some(icon) = site.settings.get::<Favicon>()?.base64 else {
        return Ok(response.content_type("image/svg+xml").body(built_in(&site.styling.palette)));
    };
    let icon = BASE64_STANDARD.decode(icon).map_err(Error::internal)?;
    let media_type = if infer::image::is_ico(&icon) { "image/x-icon" } else { "image/png" };
    Ok(response.content_type(media_type).body(icon))
}

/// The site's favicon, or else the built-in one in the site's colour.
#[utoipa::path(tag = "site", responses((status = 200, content(("image/png"), ("image/x-icon"), ("image/svg+xml")))))]
#[get("/favicon.ico")]
pub async fn get_favicon(app: Data<App>) -> Result<HttpResponse> {
    serve(&app).await
}

/// The favicon, at WEKO's address.
#[utoipa::path(tag = "site", responses((status = 200, content(("image/png"), ("image/x-icon"), ("image/svg+xml")))))]
#[get("/api/admin/favicon")]
pub async fn get_weko_favicon(app: Data<App>) -> Result<HttpResponse> {
    serve(&app).await
}

/// Set the favicon: an ICO, GIF, JPEG, PNG, BMP or TIFF of at most 512 KB. For administrators.
#[utoipa::path(tag = "site", request_body(content_type = "application/octet-stream"), responses((status = 200, body = SiteInfo), (status = 403), (status = 413), (status = 422)))]
#[post("/api/v1/site/favicon")]
pub async fn set_favicon(
    app: Data<App>,
    actor: SignedIn,
    request: HttpRequest,
    body: Payload,
) -> Result<Json<SiteInfo>> {
    actor.require_administrator()?;
    let bytes = read_body(&request, body.into_inner(), MAX_BYTES).await?;
    let favicon =
        picture::DECODING.run(&app.config.data, move || Favicon::from_picture(bytes)).await??;
    save_setting(&app, &actor, &favicon).await
}

/// Go back to the built-in favicon. For administrators.
#[utoipa::path(tag = "site", responses((status = 200, body = SiteInfo), (status = 403)))]
#[delete("/api/v1/site/favicon")]
pub async fn remove_favicon(app: Data<App>, actor: SignedIn) -> Result<Json<SiteInfo>> {
    save_setting(&app, &actor, &Favicon::default()).await
}
