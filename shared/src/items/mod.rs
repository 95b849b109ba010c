//! Items: what a depositor sends, and what a reader gets.

pub mod author_ids;
pub mod deletion_requests;
pub mod notices;

use chrono::{DateTime, NaiveDate, Utc};
use serde::{Deserialize, Serialize};
use validator::Validate;

use crate::doi::Doi;
use crate::files::ItemFile;
use crate::items::author_ids::AuthorIds;
use crate::items::notices::{Notice, NoticeKind};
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
    /// Send it to the researchmap of each linked author, and keep it up to date there.
    #[serde(default)]
    pub researchmap: bool,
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
            researchmap: false,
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
    /// For staff. An owner refiles an item by an edit, which goes through the workflow.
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
    /// Whether it is limited to a group that has addresses, such as a campus.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub campus: bool,
    /// Why the caller may not download it, and what they can do.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub refusal: Option<crate::sharing::FileRefusal>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct IndexName {
    pub id: IndexId,
    pub name: Text,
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
    /// Those of its creators who have an identifier or an author record.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub authors: Vec<AuthorIds>,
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
    /// False for its owner too, while staff keep it private.
    #[serde(default)]
    pub can_publish: bool,
    /// False for a community administrator too, if it is also filed outside their subtree.
    #[serde(default)]
    pub can_delete: bool,
    /// Whether the caller is among its staff, who take it down, retract it and keep notes on it.
    #[serde(default)]
    pub can_administer: bool,
    /// While it has one, readers get no `files`, and only its staff can download them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub takedown: Option<Notice>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub retraction: Option<Notice>,
    /// The greatest width at which to show a thumbnail, in pixels.
    #[serde(default)]
    pub thumbnail_width: u32,
    /// In the answer to a write: what was taken out of the values that were sent.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<crate::Finding>,
}

impl ItemView {
    pub fn is_latest(&self) -> bool {
        self.version == self.latest_version
    }

    /// `12` for the latest version, and `12.1` for an earlier one.
    pub fn address(&self) -> String {
        if self.is_latest() { self.id.to_string() } else { format!("{}.{}", self.id, self.version) }
    }

    pub fn notice(&self, kind: NoticeKind) -> Option<&Notice> {
        match kind {
            NoticeKind::Takedown => self.takedown.as_ref(),
            NoticeKind::Retraction => self.retraction.as_ref(),
        }
    }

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
    /// Those of its first 20 creators who have an identifier or an author record.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub authors: Vec<AuthorIds>,
    /// Journal, volume, pages and date.
    pub source: Text,
    /// The other fields that its type shows in lists, each as `label: values`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub listed: Vec<Text>,
    pub resource_type: Option<String>,
    pub access: Option<String>,
    pub doi: Option<String>,
    /// The name of a PDF that every reader of the item may download today: its full text if it can be.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub open_pdf: Option<String>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub retracted: bool,
    /// Whether a guest can see it today.
    pub public: bool,
    pub publish_date: NaiveDate,
    pub updated_at: DateTime<Utc>,
}

/// How item pages and lists look.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Validate)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default, deny_unknown_fields)]
pub struct DisplaySettings {
    /// In pixels.
    #[validate(range(min = 16, max = 600, code = "bad_number"))]
    pub thumbnail_width: u32,
    /// Whether values with no language, which migrated items often have, count as Japanese.
    pub assume_japanese: bool,
}

impl Default for DisplaySettings {
    fn default() -> Self {
        Self { thumbnail_width: 100, assume_japanese: false }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct VersionEntry {
    pub number: i32,
    pub created_on: NaiveDate,
}

/// How one field, or the list of files, differs between two versions.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct VersionDifference {
    pub label: Text,
    pub removed: Vec<Text>,
    pub added: Vec<Text>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Citation {
    /// Such as `SIST 02` or `APA`.
    pub style: String,
    pub text: String,
}

/// What the tombstone of a deleted item says.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Validate)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default, deny_unknown_fields)]
pub struct Removal {
    #[validate(length(max = 2000))]
    pub reason: String,
    /// The item to read instead.
    pub replaced_by: Option<ItemId>,
    /// For when the title or the names are the trouble. Only staff may set it.
    pub suppress_citation: bool,
}

/// What is left of an item that was public when it was deleted.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Tombstone {
    pub id: ItemId,
    pub removed_on: NaiveDate,
    pub removal: Removal,
    /// None when it is suppressed.
    pub citation: Option<String>,
    pub replacement: Option<ItemSummary>,
    pub can_edit: bool,
}

/// A form in which an item can be had, at `/records/{id}/export/{id of the form}`.
pub struct ExportFormat {
    pub id: &'static str,
    pub name: &'static str,
    pub media_type: &'static str,
    pub extension: &'static str,
}

#[rustfmt::skip]
pub const EXPORT_FORMATS: &[ExportFormat] = &[
    ExportFormat { id: "bibtex", name: "BibTeX", media_type: "application/x-bibtex", extension: "bib" },
    ExportFormat { id: "ris", name: "RIS", media_type: "application/x-research-info-systems", extension: "ris" },
    ExportFormat { id: "json", name: "JSON", media_type: "application/json", extension: "json" },
    ExportFormat { id: "json-ld", name: "JSON-LD", media_type: "application/ld+json", extension: "jsonld" },
    ExportFormat { id: "jpcoar_2.0", name: "JPCOAR 2.0", media_type: "application/xml", extension: "xml" },
    ExportFormat { id: "jpcoar_1.0", name: "JPCOAR 1.0", media_type: "application/xml", extension: "xml" },
    ExportFormat { id: "oai_dc", name: "Dublin Core", media_type: "application/xml", extension: "xml" },
];
