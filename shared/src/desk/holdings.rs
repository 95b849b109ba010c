//! What the repository holds, what came in during a period, and how much it was used.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use crate::{Label, Lang, display};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct HoldingCounts {
    /// Added by the period's last day, and not deleted by then. Each figure is as of that day, or of
    /// today if that is earlier.
    pub items: u64,
    /// Of those, the ones whose full text was held.
    pub with_full_text: u64,
    /// Of those, the ones whose full text a guest could download.
    pub open: u64,
    pub added: u64,
    /// Those of items that have since been deleted count too.
    pub downloads: u64,
}

impl HoldingCounts {
    pub const LABELS: [Label; 5] = [
        Label::new("総数", "Items"),
        Label::new("本文あり", "With full text"),
        Label::new("うち公開中", "Of those, open"),
        Label::new("期間中の登録", "Added"),
        Label::new("ダウンロード数", "Downloads"),
    ];

    /// In the order of the labels.
    pub fn figures(self) -> [u64; 5] {
        [self.items, self.with_full_text, self.open, self.added, self.downloads]
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct HoldingsOfType {
    /// A value of `dc:type`. Empty for the items that state none of JPCOAR's.
    pub resource_type: String,
    pub counts: HoldingCounts,
}

impl HoldingsOfType {
    pub fn name(&self, lang: Lang) -> &str {
        match self.resource_type.as_str() {
            "" => lang.pick("資源タイプなし", "No resource type"),
            value => display::resource_type_label(value, lang),
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct HoldingsMonth {
    /// Such as `2026-04`.
    pub month: String,
    pub added: u64,
    pub views: u64,
    pub downloads: u64,
}

impl HoldingsMonth {
    pub const LABELS: [Label; 3] = [
        Label::new("登録数", "Items added"),
        Label::new("閲覧数", "Views"),
        Label::new("ダウンロード数", "Downloads"),
    ];

    /// In the order of the labels.
    pub fn figures(&self) -> [u64; 3] {
        [self.added, self.views, self.downloads]
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct HoldingsReport {
    pub from: NaiveDate,
    /// Included.
    pub to: NaiveDate,
    pub total: HoldingCounts,
    /// The type with the most items first.
    pub types: Vec<HoldingsOfType>,
    /// Every month of the period, also those in which nothing happened.
    pub months: Vec<HoldingsMonth>,
}
