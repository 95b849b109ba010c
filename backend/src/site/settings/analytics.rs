//! Google Analytics or Matomo, by id. The client loads `/analytics.js` once a guest has agreed.

use actix_web::web::Data;
use actix_web::{HttpResponse, get};
use bunko_shared::Message;
use bunko_shared::site::{Analytics, AnalyticsService};
use serde_json::json;
use url::{Host, Url};

use crate::app::App;
use crate::platform::error::{Error, Result};

const LOADER: &str = include_str!("../../../assets/analytics.js");
const GOOGLE_SCRIPTS: &str = "https://www.googletagmanager.com";
const GOOGLE_REPORTS: &str = "https://www.googletagmanager.com https://*.google-analytics.com https://*.analytics.google.com";
const LONGEST_ID: usize = 20;

const BAD_GOOGLE_ID: Message = Message::new(
    "bad_analytics_id",
    "測定 ID を、G-ABC123XYZ の形で入力してください",
    "Enter the measurement id, like G-ABC123XYZ",
);
const BAD_MATOMO_ID: Message = Message::new(
    "bad_analytics_id",
    "Matomo のサイト ID を、数字で入力してください",
    "Enter the number that the site has in Matomo",
);
const BAD_MATOMO_URL: Message = Message::new(
    "bad_analytics_url",
    "Matomo のアドレスを、https://stats.example.ac.jp/ の形で入力してください",
    "Enter Matomo's address, like https://stats.example.ac.jp/",
);

/// As it is stored. What is switched off is not checked, and keeps its values for later.
pub(super) fn checked(sent: Analytics) -> Result<Analytics> {
    let (id, mut url) = (sent.id.trim().to_owned(), sent.url.trim().to_owned());
    let is_made_of = |text: &str, fits: fn(&u8) -> bool| {
        (1..=LONGEST_ID).contains(&text.len()) && text.as_bytes().iter().all(fits)
    };
    let refusal = |message: Message, pointer: &str| Error::refused(message.at(pointer));
    match sent.service {
        AnalyticsService::Off => {}
        AnalyticsService::Google => {
            id.strip_prefix("G-")
                .filter(|rest| is_made_of(rest, u8::is_ascii_alphanumeric))
                .ok_or_else(|| refusal(BAD_GOOGLE_ID, "/analytics/id"))?;
        }
        AnalyticsService::Matomo => {
            if !is_made_of(&id, u8::is_ascii_digit) {
                return Err(refusal(BAD_MATOMO_ID, "/analytics/id"));
            }
            url = matomo_folder(&url).ok_or_else(|| refusal(BAD_MATOMO_URL, "/analytics/url"))?;
        }
    }
    Ok(Analytics { service: sent.service, id, url })
}

/// The host goes into the content security policy, so it can hold no wildcard or separator.
fn matomo_folder(address: &str) -> Option<String> {
    let url = Url::parse(address).ok()?;
    let is_plain = url.host_str()?.bytes().all(|c| c.is_ascii_alphanumeric() || b".-".contains(&c));
    let is_loopback = matches!(url.host()?, Host::Ipv4(ip) if ip.is_loopback());
    let is_secure = url.scheme() == "https" || url.scheme() == "http" && is_loopback;
    let folder = url.path().trim_end_matches("index.php").trim_end_matches("matomo.php");
    let folder = folder.trim_end_matches('/');
    (is_plain && is_secure).then(|| format!("{}{folder}/", url.origin().ascii_serialization()))
}

/// The sources that a page's content security policy must allow: for scripts, and for reports.
pub fn sources(analytics: &Analytics) -> (&str, &str) {
    if analytics.service == AnalyticsService::Google {
        return (GOOGLE_SCRIPTS, GOOGLE_REPORTS);
    }
    let path = analytics.url.match_indices('/').nth(2).map_or(0, |(at, _)| at);
    (&analytics.url[..path], &analytics.url[..path])
}

/// The script that starts the site's analytics, if it has any.
#[utoipa::path(tag = "site", responses((status = 200, content_type = "text/javascript"), (status = 404)))]
#[get("/analytics.js")]
pub async fn get_analytics_loader(app: Data<App>) -> Result<HttpResponse> {
    let site = app.db.site().await?;
    let chosen = json!(site.styling.analytics.as_ref().ok_or_else(Error::not_found)?);
    let script = format!("{{\n{LOADER}start({chosen});\n}}\n");
    Ok(HttpResponse::Ok().content_type("text/javascript; charset=utf-8").body(script))
}
