//! What a client needs to know about the repository.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use crate::Text;
use crate::doi::Strictness;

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
    /// The address that links start with.
    pub url: String,
    /// In the site's time zone.
    pub today: NaiveDate,
    /// Seconds that the site's time zone is ahead of UTC.
    pub utc_offset: i32,
    pub doi_strictness: Strictness,
    pub max_upload_bytes: u64,
}
