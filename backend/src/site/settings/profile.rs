//! How the repository presents itself: its name, logo, date and limits.

use bunko_shared::indexes::TreeSettings;
use bunko_shared::site::{Frame, SiteInfo};
use chrono::{NaiveDate, Offset};

use crate::app::App;
use crate::platform::error::Result;
use crate::site::http::{Json, SignedIn};
use crate::site::settings;
use crate::site::settings::{DoiSettings, Setting};
use crate::site::snapshot::Site;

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
        frame: frame(site, app.db.today()),
    })
}

fn frame(site: &Site, today: NaiveDate) -> Frame {
    let banners = site.writings.current_news(today).filter(|entry| entry.source.banner);
    Frame {
        menu: site.writings.menu(today),
        banners: banners.map(|entry| entry.headline()).collect(),
        footer: site.writings.footer.html().clone(),
        palette: site.styling.palette.clone(),
        favicon: site.styling.favicon.clone(),
        analytics: site.styling.analytics.clone(),
    }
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
