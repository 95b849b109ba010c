//! What a client needs to know about the repository.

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
