//! The index tree.

use chrono::NaiveDate;
use serde::{Deserialize, Deserializer, Serialize};

use crate::accounts::{Rank, Role};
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

/// An index with all its settings.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Index {
    pub id: IndexId,
    pub parent: IndexId,
    /// Its place among its siblings.
    pub position: i32,
    pub name: Text,
    pub public: bool,
    /// Closed until 00:00 of this day, in the site's time zone.
    pub public_date: Option<NaiveDate>,
    /// Offered over OAI-PMH.
    pub harvest: bool,
    pub browsing: Permission,
    pub posting: Permission,
    /// Set throughout a personal tree.
    pub owner: Option<UserId>,
    pub revision: i64,
}

/// An index in the caller's tree. Parents come before their children, siblings in order.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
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
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct IndexName {
    pub id: IndexId,
    pub name: Text,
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
}

/// Tells a member that is `null` from one that is absent.
pub fn present<'de, T: Deserialize<'de>, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<Option<T>, D::Error> {
    T::deserialize(deserializer).map(Some)
}
