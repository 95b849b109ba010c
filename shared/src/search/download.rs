//! A search's result as one file.

use serde::Deserialize;

pub const MOST_ITEMS: usize = 500;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum ResultFormat {
    Ris,
    Bibtex,
    Xlsx,
}

impl ResultFormat {
    pub const ALL: [Self; 3] = [Self::Ris, Self::Bibtex, Self::Xlsx];

    /// Its value of the parameter `format`.
    pub fn id(self) -> &'static str {
        ["ris", "bibtex", "xlsx"][self as usize]
    }

    pub fn name(self) -> &'static str {
        ["RIS", "BibTeX", "Excel"][self as usize]
    }

    pub fn file_name(self) -> String {
        format!("search-results.{}", ["ris", "bib", "xlsx"][self as usize])
    }
}
