//! A researcher's own items, and their link to an author record.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use crate::paging::Page;
use crate::usage::UsageCounts;
use crate::{ItemId, Label, Text};

/// What a reader can get of an item today.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum WorkState {
    Open,
    /// It opens by itself on a later day.
    Embargoed,
    /// Its files are not open to everyone.
    Restricted,
    /// It has only a link to a file elsewhere.
    Elsewhere,
    NoFile,
    /// Guests cannot see the item.
    NotPublic,
    TakenDown,
}

impl WorkState {
    pub fn label(self) -> Label {
        match self {
            Self::Open => Label::new("公開中", "Open"),
            Self::Embargoed => Label::new("公開待ち", "Embargoed"),
            Self::Restricted => Label::new("本文は限定公開", "File not open to all"),
            Self::Elsewhere => Label::new("本文は外部サイト", "File on another site"),
            Self::NoFile => Label::new("本文なし", "No file"),
            Self::NotPublic => Label::new("非公開", "Not public"),
            Self::TakenDown => Label::new("公開停止中", "Taken down"),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct WorkFunding {
    pub funder: Text,
    /// May be empty. KAKENHI's and JST's are written like `JP23K01234`.
    pub award: String,
    pub award_title: Text,
}

/// An item as a grant report asks for it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct ReportedWork {
    pub id: ItemId,
    pub titles: Text,
    /// Journal, volume, pages and date.
    pub source: Text,
    pub issued: String,
    pub state: WorkState,
    /// The day its full text opened to everyone, or will.
    pub opened: Option<NaiveDate>,
    /// Its DOI, its Handle or its page here.
    pub url: String,
    pub publisher_doi: Option<String>,
    pub funding: Vec<WorkFunding>,
    /// The addresses of its data.
    pub data: Vec<String>,
    /// Since the beginning.
    pub usage: UsageCounts,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct WorksInState {
    pub state: WorkState,
    pub count: u64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct MyWorks {
    /// The author record that staff have linked the caller to.
    pub author: Option<LinkedAuthor>,
    /// Before the filter by state.
    pub states: Vec<WorksInState>,
    /// The latest issued first.
    pub works: Page<ReportedWork>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct LinkedAuthor {
    pub id: i64,
    pub name: Text,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct AuthorLink {
    pub author: i64,
}
