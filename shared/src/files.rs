//! Uploaded files and who may have them.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use crate::catalog::Term;
use crate::catalog::vocabularies::linked;
use crate::{Label, Lang, Node};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum FileAccess {
    /// Everyone, from `opens_on` if that is set.
    #[default]
    Open,
    /// Signed-in users, narrowed to `groups` if any are listed. A visitor at one of a listed
    /// group's addresses counts as its member.
    SignedIn,
    /// Only those who may edit the item, and readers whose request is granted. All see that it exists.
    OnRequest,
    /// Only those who may edit the item. Readers do not see that it exists.
    NotPublished,
}

impl FileAccess {
    pub const ALL: [Self; 4] = [Self::Open, Self::SignedIn, Self::OnRequest, Self::NotPublished];

    pub fn label(self) -> Label {
        match self {
            Self::Open => Label::new("オープンアクセス", "Open access"),
            Self::SignedIn => Label::new("ログインユーザーのみ", "Registered users only"),
            Self::OnRequest => Label::new("申請者のみ", "On request only"),
            Self::NotPublished => Label::new("公開しない", "Not published"),
        }
    }
}

/// How a reader who may not have a file can ask for it. A later variant lets more people in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum RequestMode {
    #[default]
    None,
    /// The depositor or staff decide, once the reader has confirmed their address.
    Approval,
    /// Granted as soon as the reader has confirmed their address.
    Automatic,
    /// Granted to whoever agrees to the terms, with no name or address.
    Terms,
}

impl RequestMode {
    pub const ALL: [Self; 4] = [Self::None, Self::Approval, Self::Automatic, Self::Terms];

    pub fn label(self) -> Label {
        match self {
            Self::None => Label::new("受け付けない", "No requests"),
            Self::Approval => {
                Label::new("登録者か管理者が承認する", "The depositor or staff approve each")
            }
            Self::Automatic => Label::new("申請を自動で承認する", "Approve each automatically"),
            Self::Terms => Label::new("利用規約への同意のみ", "Agreeing to the terms is enough"),
        }
    }

    pub fn is_none(&self) -> bool {
        *self == Self::None
    }

    pub fn needs_mail(self) -> bool {
        matches!(self, Self::Approval | Self::Automatic)
    }
}

/// A file of an item. Links to files elsewhere are metadata (`jpcoar:file`).
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default)]
pub struct ItemFile {
    /// The last part of its address; unique within the item.
    pub name: String,
    /// From `POST /api/v1/uploads`.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub sha256: String,
    /// In bytes. Set by the server.
    pub size: u64,
    /// Set by the server.
    pub media_type: String,
    pub access: FileAccess,
    /// The first day of open access, in the site's time zone. Cleared under any other access.
    pub opens_on: Option<NaiveDate>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub groups: Vec<i64>,
    /// Whether readers who are kept out can ask for it. Cleared for a file that has no limits or is
    /// not published.
    #[serde(skip_serializing_if = "RequestMode::is_none")]
    pub requests: RequestMode,
    /// What those who ask must agree to, as plain text.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub request_terms: String,
    /// Closing a file closes what it replaced in earlier versions, unless this is set.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub leaves_earlier_open: bool,
    /// An SPDX id of a Creative Commons licence, or terms in free text.
    pub licence: String,
    pub label: String,
    /// JPCOAR's `objectType`, such as `fulltext` or `thumbnail`.
    pub object_type: String,
    pub version: String,
    /// The file's own dates, as JPCOAR's `datacite:date`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub dates: Vec<Node>,
}

impl ItemFile {
    /// The day it opens, while that is still to come.
    pub fn embargo(&self, today: NaiveDate) -> Option<NaiveDate> {
        self.opens_on.filter(|day| self.access == FileAccess::Open && *day > today)
    }

    pub fn is_open(&self, today: NaiveDate) -> bool {
        self.access == FileAccess::Open && self.embargo(today).is_none()
    }

    pub fn take_access_of(&mut self, other: &Self) {
        (self.access, self.opens_on, self.groups) =
            (other.access, other.opens_on, other.groups.clone());
        (self.requests, self.request_terms) = (other.requests, other.request_terms.clone());
    }

    /// Whether its settings keep anyone out, now or at an earlier time.
    pub fn has_limits(&self) -> bool {
        self.access != FileAccess::Open || self.opens_on.is_some()
    }

    /// Clears the settings that do not apply under its access. The form hides them, so they must
    /// neither take effect nor come back when the access changes again.
    pub fn clear_unused_settings(&mut self) {
        self.opens_on = self.opens_on.filter(|_| self.access == FileAccess::Open);
        self.leaves_earlier_open &= self.has_limits();
        if !self.has_limits() || self.access == FileAccess::NotPublished {
            self.requests = RequestMode::None;
        }
    }

    /// Narrows the file's access so that it also excludes everyone whom `other` excludes, today or
    /// later. It never widens the access.
    pub fn narrow_to(&mut self, other: &Self, today: NaiveDate) {
        use FileAccess::{NotPublished, OnRequest, Open, SignedIn};
        let requests = match (self.is_open(today), other.is_open(today)) {
            (_, true) => self.requests,
            (true, false) => other.requests,
            (false, false) => self.requests.min(other.requests),
        };
        match (self.access, other.access) {
            _ if other.is_open(today) => {}
            _ if self.is_open(today) => self.take_access_of(other),
            (Open, Open) => self.opens_on = self.opens_on.max(other.opens_on),
            (SignedIn, SignedIn) if other.groups.is_empty() => {}
            (SignedIn, SignedIn) if self.groups.is_empty() => self.take_access_of(other),
            (SignedIn, SignedIn) if self.groups.iter().any(|id| other.groups.contains(id)) => {
                self.groups.retain(|id| other.groups.contains(id))
            }
            (OnRequest, Open | SignedIn | OnRequest) | (Open | SignedIn, OnRequest) => {
                (self.access, self.opens_on) = (OnRequest, None)
            }
            _ => (self.access, self.opens_on) = (NotPublished, None),
        }
        self.requests = if self.access == NotPublished { RequestMode::None } else { requests };
        // No one can tell whether other terms ask less, so any that `other` has stand.
        if !self.requests.is_none() && !other.is_open(today) && !other.request_terms.is_empty() {
            self.request_terms.clone_from(&other.request_terms);
        }
    }

    /// For approvers, and those who compare versions. Empty for a file that takes no requests.
    pub fn requests_note(&self, lang: Lang) -> String {
        if self.requests.is_none() {
            return String::new();
        }
        let (name, mode) = (lang.pick("利用申請", "requests"), self.requests.label().get(lang));
        format!("{name}: {mode} {}", self.request_terms).trim_end().to_owned()
    }

    /// Tells approvers, and those who compare versions, that the files which this one replaced stay
    /// open. Empty in the usual case.
    pub fn earlier_versions_note(&self, lang: Lang) -> &'static str {
        match self.leaves_earlier_open {
            true => lang.pick("差し替え前のファイルは公開のまま", "what it replaced stays open"),
            false => "",
        }
    }

    pub fn is_thumbnail(&self) -> bool {
        self.object_type == "thumbnail"
    }

    pub fn shown_name(&self) -> &str {
        if self.label.is_empty() { &self.name } else { &self.label }
    }

    pub fn known_licence(&self) -> Option<&'static Term> {
        LICENCES.iter().find(|term| term.value == self.licence)
    }
}

/// Stored bytes, ready to be named in a deposit.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Upload {
    pub sha256: String,
    pub size: u64,
}

/// How far an upload in parts has come.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct UploadProgress {
    /// The `offset` of the next part.
    pub received: u64,
    /// Set once the file is complete, and for a week after.
    pub upload: Option<Upload>,
}

/// Types that a browser shows without running anything. HTML and SVG are not among them.
pub fn is_safe_inline(media_type: &str) -> bool {
    let is_playable = media_type.starts_with("audio/") || media_type.starts_with("video/");
    matches!(
        media_type,
        "application/pdf" | "image/png" | "image/jpeg" | "image/gif" | "image/webp" | "image/bmp"
    ) || (is_playable && !media_type.ends_with("xml"))
}

macro_rules! creative_commons {
    ($id:literal, $path:literal, $version:literal, $ja:literal) => {
        linked(
            concat!("CC-", $id, "-", $version),
            concat!("CC ", $id, " ", $version, " (", $ja, ")"),
            concat!("CC ", $id, " ", $version),
            concat!("https://creativecommons.org/licenses/", $path, "/", $version, "/"),
        )
    };
}

/// In the order of WEKO's `license_0` to `license_12`.
pub const LICENCES: &[Term] = &[
    creative_commons!("BY", "by", "4.0", "表示"),
    creative_commons!("BY-SA", "by-sa", "4.0", "表示-継承"),
    creative_commons!("BY-ND", "by-nd", "4.0", "表示-改変禁止"),
    creative_commons!("BY-NC", "by-nc", "4.0", "表示-非営利"),
    creative_commons!("BY-NC-SA", "by-nc-sa", "4.0", "表示-非営利-継承"),
    creative_commons!("BY-NC-ND", "by-nc-nd", "4.0", "表示-非営利-改変禁止"),
    creative_commons!("BY", "by", "3.0", "表示"),
    creative_commons!("BY-SA", "by-sa", "3.0", "表示-継承"),
    creative_commons!("BY-ND", "by-nd", "3.0", "表示-改変禁止"),
    creative_commons!("BY-NC", "by-nc", "3.0", "表示-非営利"),
    creative_commons!("BY-NC-SA", "by-nc-sa", "3.0", "表示-非営利-継承"),
    creative_commons!("BY-NC-ND", "by-nc-nd", "3.0", "表示-非営利-改変禁止"),
    linked("CC0-1.0", "CC0 1.0", "CC0 1.0", "https://creativecommons.org/publicdomain/zero/1.0/"),
];

/// A size as people read it, such as `1.9 MB`.
pub fn readable_size(bytes: u64) -> String {
    let units = [(1 << 30, "GB"), (1 << 20, "MB"), (1 << 10, "KB")];
    match units.into_iter().find(|(unit, _)| bytes >= *unit) {
        Some((unit, name)) => format!("{}.{} {name}", bytes / unit, bytes % unit * 10 / unit),
        None => format!("{bytes} B"),
    }
}
