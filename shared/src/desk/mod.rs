//! The librarian's desk: the table of items, its views, and the holdings report.

mod columns;
mod holdings;

use chrono::NaiveDate;
pub use columns::{Cell, DeskColumn};
pub use holdings::{HoldingCounts, HoldingsMonth, HoldingsOfType, HoldingsReport};
use serde::{Deserialize, Serialize};

use crate::accounts::UserName;
use crate::{Finding, ItemId, Label, Text};

/// Declares an enum whose variants each have a name in the API and a label.
// The id is a `tt`, since utoipa does not see a `literal` fragment in `rename`.
macro_rules! labelled {
    ($(#[$doc:meta])* $name:ident { $($variant:ident = $id:tt, $ja:literal, $en:literal;)+ }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
        #[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
        pub enum $name {
            $(#[serde(rename = $id)] $variant,)+
        }

        impl $name {
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            /// As in the API.
            pub fn id(self) -> &'static str {
                match self { $(Self::$variant => $id,)+ }
            }

            pub fn label(self) -> $crate::Label {
                match self { $(Self::$variant => $crate::Label::new($ja, $en),)+ }
            }
        }
    };
}
use labelled;

labelled! {
    /// Whether guests see an item, and if not, why.
    DeskState {
        Public = "public", "公開", "Public";
        Scheduled = "scheduled", "公開日待ち", "Waiting for its date";
        Private = "private", "非公開", "Private";
        ClosedIndex = "closed_index", "インデックスが非公開", "In closed indexes only";
        TakenDown = "taken_down", "公開停止中", "Taken down";
    }
}

labelled! {
    /// The most open of an item's full texts.
    FullText {
        Open = "open", "公開中", "Open";
        Embargoed = "embargoed", "エンバーゴ中", "Embargoed";
        Closed = "closed", "制限・非公開", "Restricted or closed";
        Linked = "linked", "外部リンクのみ", "Only a link";
        Missing = "none", "なし", "None";
    }
}

impl FullText {
    /// Whether the repository has the file, whoever may read it.
    pub fn is_held(self) -> bool {
        matches!(self, Self::Open | Self::Embargoed | Self::Closed)
    }
}

labelled! {
    /// `held` is open, embargoed or closed. `owed` is closed, linked or none.
    FullTextFilter {
        Held = "held", "ファイルあり", "Held here";
        Owed = "owed", "未公開で、公開日も未定", "Not open, and no day set";
        Open = "open", "公開中", "Open";
        Embargoed = "embargoed", "エンバーゴ中", "Embargoed";
        Closed = "closed", "制限・非公開", "Restricted or closed";
        Linked = "linked", "外部リンクのみ", "Only a link";
        Missing = "none", "なし", "None";
    }
}

impl FullTextFilter {
    pub fn admits(self, text: FullText) -> bool {
        match self {
            Self::Held => text.is_held(),
            Self::Owed => !matches!(text, FullText::Open | FullText::Embargoed),
            Self::Open => text == FullText::Open,
            Self::Embargoed => text == FullText::Embargoed,
            Self::Closed => text == FullText::Closed,
            Self::Linked => text == FullText::Linked,
            Self::Missing => text == FullText::Missing,
        }
    }
}

labelled! {
    /// A DOI that is only reserved counts as none.
    DoiState {
        Granted = "granted", "あり", "Granted";
        Missing = "none", "なし", "None";
        Withdrawn = "withdrawn", "取り下げ済み", "Withdrawn";
    }
}

labelled! {
    /// What IRDB's rules say of an item.
    IrdbFilter {
        Found = "found", "指摘あり", "Has findings";
        Rejected = "rejected", "エラーあり", "Would be rejected";
        Clean = "none", "指摘なし", "No findings";
    }
}

/// An item in the table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct DeskRow {
    pub id: ItemId,
    pub titles: Text,
    /// The first five.
    pub creators: Text,
    /// A value of `dc:type`, or empty.
    pub resource_type: String,
    pub item_type: Text,
    pub state: DeskState,
    pub owner: UserName,
    /// The paths of those that the caller may browse.
    pub indexes: Vec<Text>,
    /// Only a granted one.
    pub doi: Option<String>,
    pub full_text: FullText,
    /// As the record states it.
    pub issued: String,
    pub added: NaiveDate,
    pub updated: NaiveDate,
    pub publish_date: NaiveDate,
    pub embargo_end: Option<NaiveDate>,
    pub irdb: Vec<Finding>,
}

/// What the table's filters offer to the caller.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct DeskChoices {
    /// Those who own an item in the caller's table.
    pub owners: Vec<UserName>,
    pub item_types: Vec<DeskChoice>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct DeskChoice {
    pub id: i64,
    pub name: Text,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields)]
pub struct NewDeskView {
    pub name: String,
    /// The table's query string, such as `doi=none&sort=-added&columns=title,owner`.
    pub query: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct DeskView {
    pub id: i64,
    pub name: String,
    pub query: String,
}

/// A view that everyone has.
pub struct ReadyView {
    pub name: Label,
    pub query: &'static str,
}

pub const READY_VIEWS: [ReadyView; 3] = [
    ReadyView {
        name: Label::new("90日以内に終わるエンバーゴ", "Embargoes that end within 90 days"),
        query: "embargo_within=90&sort=embargo_end&columns=title,creators,owner,full_text,embargo_end",
    },
    ReadyView {
        name: Label::new("全文が未公開の博士論文", "Theses that owe their full text"),
        query: "type=doctoral%20thesis&full_text=owed&sort=issued&columns=title,creators,issued,owner,full_text",
    },
    ReadyView {
        name: Label::new("重複の疑い", "Likely duplicates"),
        query: "duplicates=true&columns=id,title,creators,issued,doi,full_text,added",
    },
];
