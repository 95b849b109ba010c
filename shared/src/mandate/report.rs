//! The open-access report.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use crate::paging::Page;
use crate::{Label, Text};

/// The last day, counted from publication, of each of [`OpenCounts::SPANS`] that has one.
pub const SPAN_ENDS: [i64; 3] = [31, 183, 366];

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct OpenCounts {
    pub papers: u64,
    /// Those whose full text anyone can read here today.
    pub open: u64,
    /// Those that open on a later day.
    pub embargoed: u64,
    pub with_data: u64,
    /// The open ones by the time from publication: within a month, six months, a year, and later.
    /// A paper that states no month of publication is in none.
    pub opened_within: [u64; 4],
    /// The median of those times.
    pub median_days: Option<u64>,
}

impl OpenCounts {
    pub const LABELS: [Label; 4] = [
        Label::new("論文", "Papers"),
        Label::new("公開中", "Open"),
        Label::new("公開待ち", "Embargoed"),
        Label::new("データあり", "With data"),
    ];
    pub const SPANS: [Label; 4] = [
        Label::new("1か月以内", "Within a month"),
        Label::new("1～6か月", "1 to 6 months"),
        Label::new("6～12か月", "6 to 12 months"),
        Label::new("1年超", "After a year"),
    ];
    pub const MEDIAN: Label = Label::new("公開までの日数 (中央値)", "Days to open (median)");

    pub fn figures(&self) -> [u64; 4] {
        [self.papers, self.open, self.embargoed, self.with_data]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum MandateGrouping {
    Funder,
    Award,
    Department,
}

impl MandateGrouping {
    pub const ALL: [Self; 3] = [Self::Funder, Self::Award, Self::Department];

    pub fn id(self) -> &'static str {
        match self {
            Self::Funder => "funder",
            Self::Award => "award",
            Self::Department => "department",
        }
    }

    pub fn label(self) -> Label {
        match self {
            Self::Funder => Label::new("助成機関", "Funder"),
            Self::Award => Label::new("研究課題", "Award"),
            Self::Department => Label::new("部局", "Department"),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct MandateRow {
    /// The funder's name, the award's number or the index's name.
    pub name: Text,
    /// An award's funder and title.
    pub detail: Text,
    pub counts: OpenCounts,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct MandateReport {
    pub from: Option<NaiveDate>,
    pub to: Option<NaiveDate>,
    pub by: MandateGrouping,
    pub total: OpenCounts,
    /// Those of `total` that name a funder.
    pub funded: OpenCounts,
    /// The one with most papers first. A paper counts once in each row that it belongs to.
    pub rows: Page<MandateRow>,
}
