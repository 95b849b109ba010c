//! The index tree.

mod comment;
mod editing;
pub mod journals;
mod reading;
mod rules;
mod sorting;

use chrono::NaiveDate;
pub use comment::{CommentPart, comment_parts};
pub use editing::*;
pub use reading::*;
use serde::{Deserialize, Deserializer, Serialize};
pub use sorting::{ChildOrder, SortKey, SortedChildren, volumes};
use validator::Validate;

use crate::accounts::{Rank, Role};
pub use crate::items::IndexName;
use crate::{IndexId, Text, UserId};

/// Passes when the role is listed and, if groups are listed, the user is in one of them with at
/// least `rank`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Permission {
    pub roles: Vec<Role>,
    #[serde(default)]
    pub groups: Vec<i64>,
    #[serde(default)]
    pub rank: Rank,
}

impl Default for Permission {
    fn default() -> Self {
        Self { roles: Role::ALL.to_vec(), groups: Vec::new(), rank: Rank::Member }
    }
}

/// How an index's page shows its items.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum IndexDisplay {
    /// Newest first.
    #[default]
    List,
    /// A table of contents, by volume, issue and first page.
    Contents,
}

/// An index with all its settings.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Validate)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Index {
    pub id: IndexId,
    pub parent: IndexId,
    /// Its place among its siblings.
    pub position: i32,
    #[validate(custom(function = "rules::name"))]
    pub name: Text,
    pub public: bool,
    /// Closed until 00:00 of this day, in the site's time zone.
    #[validate(custom(function = "rules::public_date"))]
    pub public_date: Option<NaiveDate>,
    /// Offered over OAI-PMH.
    pub harvest: bool,
    pub browsing: Permission,
    pub posting: Permission,
    /// Set throughout a personal tree.
    pub owner: Option<UserId>,
    /// `[[URL]]` and `[[URL|name]]` in it are links.
    #[validate(length(max = 20_000))]
    pub comment: String,
    /// The reader's tree shows this many children, and folds the rest under "more".
    #[validate(range(min = 1, max = 65_535, code = "invalid_more"))]
    pub more: Option<u16>,
    /// Whether its page shows the RSS icon.
    pub rss: bool,
    /// Whether the PDFs of items directly in it are served with a cover page.
    pub cover: bool,
    /// `1234-5679`, or empty. The usage report groups the items directly in it under this.
    #[validate(custom(function = "rules::online_issn"))]
    pub online_issn: String,
    pub display: IndexDisplay,
    /// Whether the top page's drop-down lists it.
    pub link: bool,
    /// Its name in that drop-down; by default its own.
    #[validate(custom(function = "rules::link_name"))]
    pub link_name: Text,
    /// The name of the uploaded image.
    pub thumbnail: Option<String>,
    pub revision: i64,
}

impl Index {
    /// With WEKO's initial values.
    pub fn new(id: IndexId, parent: IndexId) -> Self {
        Self {
            id,
            parent,
            position: 0,
            name: Text::new("New Node", "New Node For English"),
            public: false,
            public_date: None,
            harvest: true,
            browsing: Permission::default(),
            posting: Permission::default(),
            owner: None,
            comment: String::new(),
            more: None,
            rss: false,
            cover: false,
            online_issn: String::new(),
            display: IndexDisplay::List,
            link: false,
            link_name: Text::default(),
            thumbnail: None,
            revision: 0,
        }
    }

    /// The address changes with the index, so that a browser loads a new picture.
    pub fn thumbnail_path(&self) -> Option<String> {
        let path = || format!("/api/v1/indexes/{}/thumbnail?revision={}", self.id, self.revision);
        self.thumbnail.is_some().then(path)
    }

    /// Whether it is the top of a personal tree, which no one edits or moves.
    pub fn is_personal_top(&self) -> bool {
        self.owner.is_some() && self.parent == IndexId::ROOT
    }
}

/// An index in the caller's tree. Parents come before their children, siblings in order.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct IndexEntry {
    pub id: IndexId,
    pub parent: IndexId,
    pub name: Text,
    pub public: bool,
    pub public_date: Option<NaiveDate>,
    pub harvest: bool,
    /// Whether the caller may file items here.
    pub can_post: bool,
    /// Whether an item filed here may have a DOI: public, open, harvested and browsable by guests,
    /// with all its ancestors.
    pub qualifies_for_doi: bool,
    /// Whether the caller may change it.
    #[serde(default)]
    pub can_edit: bool,
    /// Whether it belongs to a personal tree.
    #[serde(default)]
    pub personal: bool,
    /// Whether its own browsing permission names groups, so that only their members get in.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub groups_only: bool,
    /// How many children to show before "more".
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub more: Option<u16>,
    /// With `counts=true`: the items in and below it that the caller may see, each counted once.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub items: Option<u64>,
    /// For `If-Match`.
    #[serde(default)]
    pub revision: i64,
}

impl From<&Index> for IndexName {
    fn from(index: &Index) -> Self {
        Self { id: index.id, name: index.name.clone() }
    }
}

/// The settings to change; what is left out stays as it is.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default, deny_unknown_fields)]
pub struct IndexChange {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub parent: Option<IndexId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<Text>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub public: Option<bool>,
    /// `null` removes the date.
    #[serde(deserialize_with = "present", skip_serializing_if = "Option::is_none")]
    pub public_date: Option<Option<NaiveDate>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub harvest: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub browsing: Option<Permission>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub posting: Option<Permission>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub comment: Option<String>,
    /// `null` shows every child.
    #[serde(deserialize_with = "present", skip_serializing_if = "Option::is_none")]
    pub more: Option<Option<u16>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rss: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cover: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub online_issn: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub display: Option<IndexDisplay>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub link: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub link_name: Option<Text>,
    /// The sibling to stand in front of; `null` for the last place.
    #[serde(deserialize_with = "present", skip_serializing_if = "Option::is_none")]
    pub before: Option<Option<IndexId>>,
    /// The settings that every index below takes over from this one.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub descendants: Vec<Inherited>,
}

/// Tells a member that is `null` from one that is absent.
pub fn present<'de, T: Deserialize<'de>, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<Option<T>, D::Error> {
    T::deserialize(deserializer).map(Some)
}
