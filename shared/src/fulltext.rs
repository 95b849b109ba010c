//! PDFs whose text cannot be searched.

use serde::{Deserialize, Serialize};

use crate::indexes::ItemTitle;
use crate::{Finding, Label};

/// Why a PDF's text is missing from search. Each is written as the code of its findings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub enum Shortfall {
    #[serde(rename = "pdf_without_text")]
    NoText,
    #[serde(rename = "pdf_encrypted")]
    Encrypted,
    #[serde(rename = "pdf_partly_read")]
    Partial,
    #[serde(rename = "pdf_unreadable")]
    Damaged,
    #[serde(rename = "pdf_over_limit")]
    OverLimit,
}

impl Shortfall {
    pub const ALL: [Self; 5] =
        [Self::NoText, Self::Encrypted, Self::Partial, Self::Damaged, Self::OverLimit];

    pub const fn code(self) -> &'static str {
        match self {
            Self::NoText => "pdf_without_text",
            Self::Encrypted => "pdf_encrypted",
            Self::Partial => "pdf_partly_read",
            Self::Damaged => "pdf_unreadable",
            Self::OverLimit => "pdf_over_limit",
        }
    }

    pub fn label(self) -> Label {
        match self {
            Self::NoText => Label::new("文字情報なし", "No text"),
            Self::Encrypted => Label::new("暗号化", "Encrypted"),
            Self::Partial => Label::new("一部のみ", "Partly read"),
            Self::Damaged => Label::new("破損", "Damaged"),
            Self::OverLimit => Label::new("上限超過", "Over a limit"),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct UnsearchableFile {
    pub item: ItemTitle,
    /// The file's name.
    pub file: String,
    pub problem: Finding,
    /// Whether it is about to be read again.
    pub waiting: bool,
}
