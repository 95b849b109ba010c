//! Sending items to researchmap, JST's directory of researchers.

use chrono::{DateTime, NaiveTime, Utc};
use serde::{Deserialize, Serialize};

use crate::{Finding, ItemId, Label, Text};

/// The lists of a researcher that items go to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum AchievementType {
    PublishedPapers,
    Misc,
    BooksEtc,
    Presentations,
    Works,
    Others,
}

impl AchievementType {
    pub const ALL: [Self; 6] = [
        Self::PublishedPapers,
        Self::Misc,
        Self::BooksEtc,
        Self::Presentations,
        Self::Works,
        Self::Others,
    ];

    pub fn id(self) -> &'static str {
        ["published_papers", "misc", "books_etc", "presentations", "works", "others"][self as usize]
    }

    pub fn label(self) -> Label {
        match self {
            Self::PublishedPapers => Label::new("論文", "Published papers"),
            Self::Misc => Label::new("MISC", "Misc"),
            Self::BooksEtc => Label::new("書籍等出版物", "Books"),
            Self::Presentations => Label::new("講演・口頭発表等", "Presentations"),
            Self::Works => Label::new("Works (作品等)", "Works"),
            Self::Others => Label::new("その他", "Others"),
        }
    }

    /// The type and id in an address that [`page`](Self::page) made, with its encoded permalink.
    pub fn of_page(address: &str) -> Option<(&str, Self, &str)> {
        let (permalink, rest) = address.strip_prefix("https://researchmap.jp/")?.split_once('/')?;
        let (kind, id) = rest.split_once('/').filter(|(_, id)| id.parse::<u64>().is_ok())?;
        Some((permalink, Self::ALL.into_iter().find(|known| known.id() == kind)?, id))
    }

    /// Where a person sees the achievement.
    pub fn page(self, permalink: &str, id: &str) -> String {
        format!("https://researchmap.jp/{}/{}/{id}", crate::paths::encode(permalink), self.id())
    }
}

/// What a first sending does when the researcher already has a similar achievement.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum MergeMode {
    /// Its values stay, and ours fill its gaps.
    #[default]
    SimilarMergeSimilarData,
    /// Our values win.
    SimilarMergeInputData,
    /// The sending fails.
    Merge,
    /// A second achievement is added.
    Force,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default, deny_unknown_fields)]
pub struct ResearchmapOptions {
    pub client_id: String,
    pub merge_mode: MergeMode,
    /// Sends the resource type "other" to Others, as WEKO3 2.0 does, and not to Misc.
    pub other_to_others: bool,
    /// The time of day, in the site's zone, at which changes are sent. Null sends them at once.
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>, example = "02:30:00"))]
    pub daily_at: Option<NaiveTime>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default, deny_unknown_fields)]
pub struct ResearchmapChange {
    pub options: ResearchmapOptions,
    /// An RSA key in PEM form. Null keeps the stored key, and an empty string removes it.
    pub private_key: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct ResearchmapSetup {
    pub options: ResearchmapOptions,
    pub revision: i64,
    pub url: String,
    pub has_key: bool,
    /// Whether the operator's settings override the client id.
    pub client_id_is_fixed: bool,
    /// Whether the operator's settings override the key.
    pub key_is_fixed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum SendingStatus {
    Waiting,
    Running,
    Written,
    /// The researcher's own version stays.
    Kept,
    NotSent,
    Failed,
}

impl SendingStatus {
    pub const ALL: [Self; 6] =
        [Self::Waiting, Self::Running, Self::Written, Self::Kept, Self::NotSent, Self::Failed];

    pub fn id(self) -> &'static str {
        ["waiting", "running", "written", "kept", "not_sent", "failed"][self as usize]
    }

    pub fn label(self) -> Label {
        match self {
            Self::Waiting => Label::new("待機中", "Waiting"),
            Self::Running => Label::new("実行中", "Running"),
            Self::Written => Label::new("反映済み", "Written"),
            Self::Kept => Label::new("本人の内容を優先", "Kept the researcher's version"),
            Self::NotSent => Label::new("送信対象外", "Not sent"),
            Self::Failed => Label::new("失敗", "Failed"),
        }
    }
}

/// How one item stands with one author's researchmap.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Sending {
    pub item: ItemId,
    pub title: Text,
    pub author: i64,
    pub name: Text,
    pub status: SendingStatus,
    pub reason: Option<Finding>,
    /// The achievement's page, once researchmap has told its id.
    pub url: Option<String>,
    pub updated_at: Option<DateTime<Utc>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields)]
pub struct Resend {
    pub item: ItemId,
    pub author: i64,
}

/// What sending now would do for one author.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct SendingPreview {
    pub author: i64,
    pub name: Text,
    /// The lines of the request, each a JSON document.
    pub lines: Vec<String>,
    /// Why there are none.
    pub reason: Option<Finding>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct ItemPreview {
    pub authors: Vec<SendingPreview>,
    /// What is left out or shortened to meet researchmap's rules.
    pub notes: Vec<Finding>,
}
