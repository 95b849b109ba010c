//! Items: what a depositor sends, and what a reader gets.

use chrono::{DateTime, NaiveDate, Utc};
use serde::{Deserialize, Serialize};

use crate::doi::Doi;
use crate::files::ItemFile;
use crate::indexes::IndexName;
use crate::{IndexId, ItemId, Node, Text, record};

fn yes() -> bool {
    true
}

/// Everything that a depositor decides about an item. A draft has the same shape.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields)]
pub struct Deposit {
    pub item_type: i64,
    /// Values by field id.
    #[serde(default)]
    pub metadata: Node,
    #[serde(default)]
    pub files: Vec<ItemFile>,
    #[serde(default)]
    pub indexes: Vec<IndexId>,
    /// The first day that readers see it. By default, the day it is published.
    #[serde(default)]
    pub publish_date: Option<NaiveDate>,
    #[serde(default = "yes")]
    pub public: bool,
}

impl Deposit {
    pub fn new(item_type: i64, metadata: Node) -> Self {
        Self {
            item_type,
            metadata,
            files: Vec::new(),
            indexes: Vec::new(),
            publish_date: None,
            public: true,
        }
    }
}

/// What an edit does to the version number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum VersionMode {
    /// Correct the current version.
    #[default]
    Keep,
    /// Add a version.
    Upgrade,
}

/// The settings to change; what is left out stays as it is.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default, deny_unknown_fields)]
pub struct ItemChange {
    pub public: Option<bool>,
    pub publish_date: Option<NaiveDate>,
    pub indexes: Option<Vec<IndexId>>,
}

/// A field that has values and that readers may see.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct FieldValues {
    pub id: String,
    pub property: String,
    pub label: Text,
    pub values: Vec<Node>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct FileView {
    pub file: ItemFile,
    pub url: String,
    /// Whether the caller may download it today.
    pub downloadable: bool,
    /// The day it opens, while that is still to come.
    pub embargo: Option<NaiveDate>,
}

/// One version of an item, as the caller may see it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct ItemView {
    pub id: ItemId,
    pub version: i32,
    pub latest_version: i32,
    /// Also sent as the `ETag`.
    pub revision: i64,
    pub item_type: i64,
    pub title: String,
    pub fields: Vec<FieldValues>,
    pub files: Vec<FileView>,
    /// For each of its indexes, the path from the top of the tree.
    pub indexes: Vec<Vec<IndexName>>,
    /// The DOI, else the Handle, else the page's own address.
    pub permalink: String,
    pub doi: Option<Doi>,
    pub handle: Option<String>,
    /// A value of `dcterms:accessRights`, as of today.
    pub access: Option<String>,
    pub public: bool,
    pub publish_date: NaiveDate,
    pub updated_at: DateTime<Utc>,
    pub can_edit: bool,
}

impl ItemView {
    /// The JPCOAR elements among its fields, for the display rules.
    pub fn record(&self) -> Node {
        let mut record = Node::default();
        for field in &self.fields {
            record::add_values(&mut record, &field.property, field.values.iter().cloned());
        }
        record
    }
}

/// An item in a list. Each [`Text`] is what a reader of that language sees.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct ItemSummary {
    pub id: ItemId,
    /// The first title entered.
    pub title: String,
    pub titles: Text,
    /// The first few creators.
    pub creators: Vec<Text>,
    pub creator_count: usize,
    /// Journal, volume, pages and date.
    pub source: Text,
    pub resource_type: Option<String>,
    pub access: Option<String>,
    pub doi: Option<String>,
    /// Whether a guest can see it today.
    pub public: bool,
    pub publish_date: NaiveDate,
}
