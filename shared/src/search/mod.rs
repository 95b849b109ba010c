//! What a search asks for, and what it finds.

mod address;
pub mod completion;
pub mod download;
pub mod links;

pub use address::SearchAddress;
use serde::{Deserialize, Serialize};

use crate::items::ItemSummary;
use crate::{Label, Text};

/// The fields of the advanced search, by WEKO's parameter names.
pub const FIELDS: &[(&str, Label)] = &[
    ("title", Label::new("タイトル", "Title")),
    ("creator", Label::new("作成者", "Creator")),
    ("subject", Label::new("主題", "Subject")),
    ("des", Label::new("内容記述", "Description")),
    ("srctitle", Label::new("収録物名", "Source title")),
    ("publisher", Label::new("出版者", "Publisher")),
    ("cname", Label::new("寄与者", "Contributor")),
    ("id", Label::new("識別子 (DOI、Handle、ISSN など)", "Identifier (DOI, Handle, ISSN…)")),
    ("wid", Label::new("著者識別子 (ORCID など)", "Author identifier (ORCID…)")),
    ("dissno", Label::new("学位授与番号", "Dissertation number")),
    ("degreename", Label::new("学位名", "Degree name")),
    ("dgname", Label::new("学位授与機関", "Degree grantor")),
    ("mimetype", Label::new("ファイル形式", "File format")),
    ("license", Label::new("権利・ライセンス", "Rights and licence")),
    ("funder", Label::new("助成機関", "Funder")),
    ("award", Label::new("研究課題番号", "Award number")),
];

/// The bounds of the issue date. Each is a year, a month or a day.
pub const DATE_BOUNDS: [(&str, Label); 2] = [
    ("date_from", Label::new("発行日 (から)", "Issued from")),
    ("date_to", Label::new("発行日 (まで)", "Issued until")),
];

/// The values of `sort`, by WEKO's names.
pub const SORTS: &[(&str, Label)] = &[
    ("relevance", Label::new("関連度", "Relevance")),
    ("-publish_date", Label::new("公開日の新しい順", "Newly added")),
    ("-pyear", Label::new("発行日の新しい順", "Issued, newest first")),
    ("pyear", Label::new("発行日の古い順", "Issued, oldest first")),
    ("wtl", Label::new("タイトル順", "Title")),
    ("creator", Label::new("作成者順", "Creator")),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum Facet {
    Type,
    Year,
    Language,
    Access,
    Index,
    Author,
    Journal,
}

impl Facet {
    pub const ALL: [Self; 7] = [
        Self::Type,
        Self::Year,
        Self::Language,
        Self::Access,
        Self::Index,
        Self::Author,
        Self::Journal,
    ];

    /// The parameter that narrows a search to one of its values.
    pub fn parameter(self) -> &'static str {
        ["type", "year", "language", "access", "iid", "author", "journal"][self as usize]
    }

    pub fn label(self) -> Label {
        match self {
            Self::Type => Label::new("資源タイプ", "Type"),
            Self::Year => Label::new("発行年", "Year"),
            Self::Language => Label::new("言語", "Language"),
            Self::Access => Label::new("アクセス権", "Access"),
            Self::Index => Label::new("インデックス", "Index"),
            Self::Author => Label::new("作成者", "Creator"),
            Self::Journal => Label::new("収録物名", "Journal"),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct FacetValue {
    pub value: String,
    pub label: Text,
    pub count: u32,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct FacetCounts {
    pub facet: Facet,
    /// The commonest values, and those chosen. Counts ignore this facet's own choices.
    pub values: Vec<FacetValue>,
}

/// A run of plain text.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct SnippetPart {
    pub text: String,
    /// Whether it is a word that was searched for.
    pub matched: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct SearchHit {
    #[serde(flatten)]
    pub item: ItemSummary,
    /// A passage around the words, or else the start of the abstract. Empty when the search has no
    /// words, and after the first 100 hits of a page.
    pub snippet: Vec<SnippetPart>,
    /// Where the words are in an open file, if they are in one.
    pub place: Option<FilePlace>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct FilePlace {
    /// The file's name.
    pub file: String,
    /// From 1, not counting a cover page. None until a file from an earlier release has been read again.
    pub page: Option<u32>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct SearchResults {
    /// Exact, over all pages.
    pub total: u64,
    /// From 1.
    pub page: u64,
    pub size: u64,
    pub hits: Vec<SearchHit>,
    pub facets: Vec<FacetCounts>,
    /// Many items are still to be indexed, so a search for words may miss some.
    pub catching_up: bool,
}

/// The plain pages that lead to every item.
pub mod browse {
    pub const PATH: &str = "/browse";
    /// The value of the year facet for an item with no date.
    pub const UNDATED: &str = "undated";

    pub fn index_path(id: crate::IndexId) -> String {
        format!("{PATH}/indexes/{id}")
    }
}
