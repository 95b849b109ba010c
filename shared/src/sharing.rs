//! Closed files for chosen readers: campus addresses, share links and requests.

use chrono::{DateTime, NaiveDate, Utc};
use serde::{Deserialize, Serialize};
use validator::Validate;

use crate::{ItemId, Label, Text};

/// How long a link lasts unless its maker says otherwise.
pub const USUAL_DAYS: u64 = 30;

/// Why a reader may not download a file, and what they can do.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct FileRefusal {
    pub why: Text,
    /// Whether signing in may help.
    pub sign_in: bool,
    /// The path of the form that asks for it, if it can be asked for.
    pub request: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct FileVerdict {
    pub name: String,
    pub downloadable: bool,
    /// What the reader is told. None if they may download it, or do not learn of it.
    pub why: Option<Text>,
}

/// Why a request's address counts for no group.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum AddressObstacle {
    /// It came through a proxy that `trusted_proxies` does not name.
    UnnamedProxy,
    /// It came from a named proxy that did not say for whom.
    ProxysOwn,
    /// It came from the server's own machine, where a tunnel or a proxy may have passed it on.
    ServersOwn,
}

/// How the server sees the caller's address.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct SeenAddress {
    /// The other end of the connection.
    pub connection: String,
    /// The address that is compared with the groups' networks.
    pub address: Option<String>,
    pub obstacle: Option<AddressObstacle>,
    /// The names of the groups that hold it.
    pub groups: Vec<String>,
    /// The names of the groups whose networks hold a trusted proxy's own address.
    pub groups_with_proxy: Vec<String>,
    /// The names of the groups with a range that is larger than any one institution's.
    pub groups_too_wide: Vec<String>,
}

/// The downloads made from a group's addresses.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct GroupUsage {
    pub group: i64,
    pub downloads: u64,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Validate)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default)]
pub struct NewShareLink {
    /// Whom or what it is for. Those who open the link do not see it.
    #[validate(custom(function = "crate::field_rules::name"))]
    pub name: String,
    /// The names of the files that it opens. With none, it shows only what a private item or a draft is.
    pub files: Vec<String>,
    /// Its last day, in the site's time zone. By default 30 days from today, and at most two years.
    pub ends_on: Option<NaiveDate>,
    /// How often each file may be downloaded. By default there is no limit.
    #[validate(range(min = 1, max = 100_000, code = "bad_number"))]
    pub limit: Option<i32>,
    /// Share the item's open edit instead. A deposit that is not yet published is always a draft.
    pub draft: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum LinkState {
    Active,
    Revoked,
    Expired,
    UsedUp,
    /// The item is deleted, or the draft was given up.
    ItemGone,
    /// Each of its files has been replaced or removed.
    FilesGone,
    TakenDown,
    /// Its maker may no longer share this, or the file no longer takes requests.
    Suspended,
}

impl LinkState {
    pub fn label(self) -> Label {
        match self {
            Self::Active => Label::new("有効", "Active"),
            Self::Revoked => Label::new("取り消し済み", "Revoked"),
            Self::Expired => Label::new("期限切れ", "Expired"),
            Self::UsedUp => Label::new("回数の上限に到達", "Used up"),
            Self::ItemGone => Label::new("アイテムがありません", "The item is gone"),
            Self::FilesGone => Label::new("ファイルが変わりました", "Its files have changed"),
            Self::TakenDown => Label::new("公開停止中", "Taken down"),
            Self::Suspended => Label::new("共有する権限がありません", "No longer allowed"),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct LinkUse {
    pub file: String,
    pub at: DateTime<Utc>,
    /// Empty for a use that a restore has counted again.
    pub address: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct ShareLink {
    pub id: i64,
    /// Only in the answer that makes the link, since only a hash of it is kept. Its files are at
    /// `{url}/files/{name}`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub url: Option<String>,
    pub name: String,
    pub files: Vec<String>,
    pub draft: bool,
    pub ends_on: NaiveDate,
    pub limit: Option<i32>,
    pub state: LinkState,
    /// The display name of the user who made or approved it.
    pub made_by: Option<String>,
    pub made_at: DateTime<Utc>,
    /// Of all its files together.
    pub downloads: u64,
    /// The latest 100, newest first.
    pub uses: Vec<LinkUse>,
}

/// Where agreeing to the terms is enough, only `file` and `agreed_terms` are read.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Validate)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default)]
pub struct NewFileRequest {
    pub file: String,
    #[validate(custom(function = "crate::field_rules::name"))]
    pub name: String,
    #[validate(email(code = "email_malformed"), length(max = 254))]
    pub email: String,
    #[validate(length(max = 200))]
    pub affiliation: String,
    #[validate(length(min = 1, max = 2000))]
    pub purpose: String,
    /// The file's `request_terms`, as the reader saw them and agreed to them.
    pub agreed_terms: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct RequestReceipt {
    /// The link, where agreeing to the terms is enough. Otherwise the address is to be confirmed.
    pub url: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum RequestStatus {
    /// No one but its sender learns of it.
    Unconfirmed,
    Waiting,
    Approved,
    Declined,
}

impl RequestStatus {
    pub fn label(self) -> Label {
        match self {
            Self::Unconfirmed => Label::new("アドレス未確認", "Not confirmed"),
            Self::Waiting => Label::new("承認待ち", "Waiting"),
            Self::Approved => Label::new("承認済み", "Approved"),
            Self::Declined => Label::new("不承認", "Declined"),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct FileRequest {
    pub id: i64,
    pub item: ItemId,
    pub title: Text,
    pub file: String,
    pub name: String,
    pub email: String,
    pub affiliation: String,
    pub purpose: String,
    /// As they were agreed to at `made_at`.
    pub terms: String,
    pub made_at: DateTime<Utc>,
    pub status: RequestStatus,
    /// What the reader was told with the decision.
    pub reply: String,
    pub link: Option<ShareLink>,
    /// The day after which it is erased.
    pub kept_until: NaiveDate,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Validate)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct RequestDecision {
    pub approve: bool,
    /// Mailed to the reader.
    #[serde(default)]
    #[validate(length(max = 2000))]
    pub reply: String,
    /// The link's last day. By default 30 days from today.
    pub ends_on: Option<NaiveDate>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default)]
pub struct LostConfirmation {
    /// The address that the reader gave.
    pub email: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct ResentConfirmation {
    /// False if the reader's requests have lapsed. Their next one then sends the mail.
    pub sent: bool,
}
