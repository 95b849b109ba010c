//! What the library adds to its mail, and the usage mail.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use crate::{Label, Lang, Text};

/// Of a signature, a paragraph or a message to an author, in characters.
pub const LONGEST_WORDING: usize = 2000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum MailKind {
    /// About a deposit or a request.
    Notice,
    Password,
    Usage,
    Manuscript,
}

impl MailKind {
    pub const ALL: [Self; 4] = [Self::Notice, Self::Password, Self::Usage, Self::Manuscript];

    pub fn id(self) -> &'static str {
        match self {
            Self::Notice => "notice",
            Self::Password => "password",
            Self::Usage => "usage",
            Self::Manuscript => "manuscript",
        }
    }

    pub fn label(self) -> Label {
        match self {
            Self::Notice => Label::new("登録や申請の通知", "Notices of deposits and requests"),
            Self::Password => Label::new("パスワードの再設定", "Resetting a password"),
            Self::Usage => Label::new("利用状況のお知らせ", "The usage mail"),
            Self::Manuscript => Label::new("原稿の提供のお願い", "Asking for a manuscript"),
        }
    }
}

/// The signature, and one extra paragraph for each kind of message.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default)]
pub struct MailWording {
    pub signature: Text,
    pub notice: Text,
    pub password: Text,
    pub usage: Text,
    pub manuscript: Text,
}

impl MailWording {
    pub fn paragraph(&mut self, kind: MailKind) -> &mut Text {
        match kind {
            MailKind::Notice => &mut self.notice,
            MailKind::Password => &mut self.password,
            MailKind::Usage => &mut self.usage,
            MailKind::Manuscript => &mut self.manuscript,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum UsageMailSchedule {
    #[default]
    Off,
    Monthly,
    Quarterly,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default)]
pub struct UsageMailSettings {
    pub schedule: UsageMailSchedule,
}

/// What the last whole month or quarter would send.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct UsageMailPreview {
    pub from: NaiveDate,
    pub to: NaiveDate,
    /// How many addresses would get a message.
    pub recipients: u64,
    /// How many more would, had they not stopped it.
    pub stopped: u64,
    pub sample: Option<MailSample>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct MailSample {
    pub to: String,
    pub subject: String,
    pub body: String,
}

/// What a user wants of the usage mail.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct UsageMailChoice {
    pub receives: bool,
    /// With none, it is in both languages.
    pub lang: Option<Lang>,
}
