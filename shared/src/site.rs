//! What a client needs to know about the repository.

use std::net::IpAddr;

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use crate::doi::Strictness;
use crate::{Finding, Label, Message, Text, validate};

/// What the repository calls itself.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default)]
pub struct Profile {
    pub name: Text,
    pub institution: Text,
    /// Given to harvesters.
    pub contact_email: String,
}

const BAD_EMAIL: Message = Message::new(
    "bad_email",
    "メールアドレスは library@example.ac.jp の形式で入力してください",
    "Enter the address like library@example.ac.jp",
);

impl Profile {
    pub fn findings(&self) -> Vec<Finding> {
        let email = &self.contact_email;
        let is_email = !email.contains(char::is_whitespace)
            && email.split_once('@').is_some_and(|(name, host)| {
                !name.is_empty()
                    && host.contains('.')
                    && host.split('.').all(|part| !part.is_empty())
            });
        let no_name = validate::REQUIRED
            .with_text("field", &Label::new("リポジトリ名", "the repository's name").into());
        let faults = [
            (self.name.is_empty(), no_name.at("/name/ja")),
            (!email.is_empty() && !is_email, BAD_EMAIL.at("/contact_email")),
        ];
        faults.into_iter().filter_map(|(holds, finding)| holds.then_some(finding)).collect()
    }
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
