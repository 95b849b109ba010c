//! The site's colour and analytics, and what a page needs to show them.

use actix_web::web::Data;
use actix_web::{HttpResponse, get, put};
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use bunko_shared::site::colour::Palette;
use bunko_shared::site::{Analytics, AnalyticsService, Appearance};
use sha2::{Digest, Sha256};

use super::favicon::{self, Favicon};
use super::{Setting, Settings, analytics};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::site::db::WriteTx;
use crate::site::http::{IfMatch, Json, SignedIn, with_etag};
use crate::site::policy::Actor;

impl Setting for Appearance {
    const NAME: &'static str = "appearance";
}

/// Worked out once for each snapshot.
pub struct Styling {
    pub palette: Palette,
    /// It stands in the page itself, so that the first paint has the site's colour.
    pub css: String,
    /// What the content security policy knows `css` by.
    pub css_hash: String,
    /// The path of the site's own favicon.
    pub favicon: Option<String>,
    /// That path, or else the built-in icon as a `data:` address.
    pub icon: String,
    pub analytics: Option<Analytics>,
}

impl Styling {
    pub fn of(settings: &Settings) -> Result<Self> {
        let Appearance { colour, analytics, .. } = settings.get()?;
        let palette = Palette::of(&colour).map_err(Error::refused)?;
        let properties = palette.properties().map(|(name, value)| format!("{name}:{value}"));
        let css = format!("html:root{{{}}}", properties.join(";"));
        let favicon = settings.get::<Favicon>()?.address()?;
        let built_in = BASE64_STANDARD.encode(favicon::built_in(&palette));
        Ok(Self {
            css_hash: BASE64_STANDARD.encode(Sha256::digest(&css)),
            css,
            icon: favicon.clone().unwrap_or(format!("data:image/svg+xml;base64,{built_in}")),
            favicon,
            palette,
            analytics: Some(analytics).filter(|chosen| chosen.service != AnalyticsService::Off),
        })
    }
}

pub async fn save(
    tx: &WriteTx<'_>,
    actor: &Actor,
    sent: Appearance,
    expected: Option<i64>,
) -> Result<Appearance> {
    actor.require_administrator()?;
    let Appearance { revision, .. } = tx.site().settings.get()?;
    Error::unless_current(expected, revision)?;
    let palette = Palette::of(&sent.colour).map_err(|cause| Error::refused(cause.at("/colour")))?;
    let appearance = Appearance {
        revision: revision + 1,
        colour: if sent.colour.trim().is_empty() { String::new() } else { palette.accent },
        analytics: analytics::checked(sent.analytics)?,
    };
    super::save(tx, actor, &appearance).await?;
    Ok(appearance)
}

/// The site's colour and analytics. For administrators.
#[utoipa::path(tag = "site", responses((status = 200, body = Appearance), (status = 403)))]
#[get("/api/v1/site/appearance")]
pub async fn get_appearance(app: Data<App>, actor: SignedIn) -> Result<HttpResponse> {
    actor.require_administrator()?;
    let appearance: Appearance = app.db.site().await?.settings.get()?;
    Ok(with_etag(HttpResponse::Ok(), appearance.revision, &appearance))
}

/// Set the colour and the analytics. A colour that is too light to read is refused. For administrators.
#[utoipa::path(tag = "site", params(IfMatch), request_body = Appearance, responses((status = 200, body = Appearance), (status = 403), (status = 412), (status = 422)))]
#[put("/api/v1/site/appearance")]
pub async fn save_appearance(
    app: Data<App>,
    actor: SignedIn,
    expected: IfMatch,
    sent: Json<Appearance>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let appearance = save(&tx, &actor, sent.0, expected.0).await?;
    tx.commit().await?;
    Ok(with_etag(HttpResponse::Ok(), appearance.revision, &appearance))
}
