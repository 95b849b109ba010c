//! What a client needs to know about the repository.

pub mod colour;

use std::net::IpAddr;

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use validator::Validate;

use crate::Text;
use crate::doi::Strictness;
use crate::site::colour::Palette;
use crate::site_pages::Headline;

/// What the repository calls itself.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Validate)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default)]
pub struct Profile {
    #[validate(custom(function = "crate::field_rules::site_name"))]
    pub name: Text,
    pub institution: Text,
    /// Shown in the footer, and given to harvesters.
    #[validate(custom(function = "crate::field_rules::contact_email"))]
    pub contact_email: String,
}

impl Default for Profile {
    fn default() -> Self {
        Self {
            name: Text::new("機関リポジトリ", "Institutional Repository"),
            institution: Text::default(),
            contact_email: String::new(),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct SiteInfo {
    pub profile: Profile,
    /// The logo's path, if there is one.
    pub logo: Option<String>,
    /// Whether a forgotten password can be reset by mail.
    pub sends_mail: bool,
    /// The address that links start with.
    pub url: String,
    /// In the site's time zone.
    pub today: NaiveDate,
    /// Seconds that the site's time zone is ahead of UTC.
    pub utc_offset: i32,
    pub doi_strictness: Strictness,
    pub max_upload_bytes: u64,
    #[serde(default)]
    pub personal_trees: bool,
    #[serde(default)]
    pub frame: Frame,
}

/// What stands around every page.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Frame {
    pub menu: Vec<MenuLink>,
    pub banners: Vec<Headline>,
    /// Sanitised HTML.
    pub footer: Text,
    pub palette: Palette,
    /// The path of the site's own favicon, if it has one.
    pub favicon: Option<String>,
    /// What a guest is asked to allow, if anything.
    pub analytics: Option<Analytics>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct MenuLink {
    pub label: Text,
    pub url: String,
    /// Whether the client can show it without loading a new document.
    pub in_client: bool,
}

/// The site's colour and its analytics.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default)]
pub struct Appearance {
    /// Also sent as `ETag`. Ignored when saving.
    pub revision: i64,
    /// Like `#1b4a7e`, or empty for the default.
    pub colour: String,
    pub analytics: Analytics,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default)]
pub struct Analytics {
    pub service: AnalyticsService,
    /// Google's measurement id (`G-…`), or the site's number in Matomo.
    pub id: String,
    /// Where Matomo runs.
    pub url: String,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum AnalyticsService {
    #[default]
    Off,
    Google,
    Matomo,
}

/// Where readers and harvesters reach the site.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default)]
pub struct Address {
    /// Like `https://repo.example.ac.jp`. Empty while the site has none.
    pub url: String,
    /// Whether the operator's `public_url` decides it. Ignored when saving.
    pub is_fixed: bool,
}

/// Whether a host means something only on one machine or one private network.
pub fn is_local_host(host: &str) -> bool {
    let host = host.trim_matches(['[', ']', '.']).to_ascii_lowercase();
    match host.parse().map(|address: IpAddr| address.to_canonical()) {
        Ok(IpAddr::V4(ip)) => {
            ip.is_loopback() || ip.is_unspecified() || ip.is_private() || ip.is_link_local()
        }
        Ok(IpAddr::V6(ip)) => ip.is_loopback() || ip.is_unspecified() || ip.is_unique_local(),
        Err(_) => matches!(host.rsplit('.').next(), Some("localhost" | "")),
    }
}
