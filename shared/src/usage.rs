//! How often items are viewed and their files downloaded.

use std::ops::AddAssign;

use chrono::{Datelike, NaiveDate};
use serde::{Deserialize, Serialize};

use crate::items::ItemSummary;
use crate::{Label, Text};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct UsageCounts {
    pub views: u64,
    pub downloads: u64,
}

impl AddAssign for UsageCounts {
    fn add_assign(&mut self, other: Self) {
        self.views += other.views;
        self.downloads += other.downloads;
    }
}

/// The counts of one month, file, index or other thing.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct UsageRow {
    /// An id, a file name, an ISSN, or a month such as `2026-04`.
    pub key: String,
    /// Empty when the key says it all.
    pub name: Text,
    pub counts: UsageCounts,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct ItemUsage {
    /// Since the beginning, with any totals brought from another system.
    pub total: UsageCounts,
    /// The last twelve months, oldest first.
    pub months: Vec<UsageRow>,
    /// The files of the latest version.
    pub files: Vec<UsageRow>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct RankedItem {
    pub item: ItemSummary,
    pub counts: UsageCounts,
}

/// What a report has a row for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum UsageGrouping {
    #[default]
    Index,
    Type,
    Issn,
    Month,
    Item,
}

impl UsageGrouping {
    pub const ALL: [Self; 5] = [Self::Index, Self::Type, Self::Issn, Self::Month, Self::Item];

    /// As in the API.
    pub fn id(self) -> &'static str {
        match self {
            Self::Index => "index",
            Self::Type => "type",
            Self::Issn => "issn",
            Self::Month => "month",
            Self::Item => "item",
        }
    }

    pub fn label(self) -> Label {
        match self {
            Self::Index => Label::new("インデックス", "Index"),
            Self::Type => Label::new("アイテムタイプ", "Item type"),
            Self::Issn => Label::new("オンライン ISSN", "Online ISSN"),
            Self::Month => Label::new("月", "Month"),
            Self::Item => Label::new("アイテム", "Item"),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct UsageReport {
    pub from: NaiveDate,
    /// Included.
    pub to: NaiveDate,
    pub by: UsageGrouping,
    /// Each item counts once here, though it may count in several rows.
    pub total: UsageCounts,
    pub rows: Vec<UsageRow>,
}

/// The first and last day of the year from April to March that holds `day`.
pub fn fiscal_year(day: NaiveDate) -> (NaiveDate, NaiveDate) {
    let year = day.year() - i32::from(day.month() < 4);
    let date =
        |year, month, of_month| NaiveDate::from_ymd_opt(year, month, of_month).unwrap_or(day);
    (date(year, 4, 1), date(year + 1, 3, 31))
}
