//! The change log: an item's history, the batches of bulk changes, and undoing them.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

use crate::accounts::UserName;
use crate::items::VersionDifference;
use crate::{Finding, Label, Text};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum BatchKind {
    Import,
    Issue,
    BulkEdit,
    Tree,
    AuthorMerge,
    /// A change to an author that is carried into their items.
    AuthorChange,
    Undo,
    /// An undo of an undo.
    Redo,
}

impl BatchKind {
    pub const fn label(self) -> Label {
        match self {
            Self::Import => Label::new("インポート", "Import"),
            Self::Issue => Label::new("号の公開", "Published issue"),
            Self::BulkEdit => Label::new("一括編集", "Bulk edit"),
            Self::Tree => Label::new("ツリーの変更", "Tree change"),
            Self::AuthorMerge => Label::new("著者の統合", "Author merge"),
            Self::AuthorChange => Label::new("著者の変更", "Author change"),
            Self::Undo => Label::new("取り消し", "Undo"),
            Self::Redo => Label::new("やり直し", "Redo"),
        }
    }
}

/// Changes that were asked for as one, and can be undone as one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Batch {
    pub id: i64,
    pub kind: BatchKind,
    /// What it was about, such as the name of an import's file.
    pub name: Text,
    pub user: UserName,
    pub at: DateTime<Utc>,
    /// How many items, indexes, authors, pages and news entries it changed.
    pub changed: u64,
    pub undoable_until: DateTime<Utc>,
    /// For an undo, the batch that it undid.
    pub undoes: Option<i64>,
    pub undone_by: Option<i64>,
    /// Whether it is a bulk edit or an undo that has not reached its end.
    pub is_running: bool,
    pub can_undo: bool,
    /// Whether it is a move into a site that is still a copy. Its undo has no deadline, and cannot be taken back.
    #[serde(default)]
    pub undo_is_final: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default, deny_unknown_fields)]
pub struct UndoRequest {
    /// Tells what would happen, and changes nothing.
    pub preview: bool,
    /// A preview's token. The undo is then refused unless it does just what that showed.
    pub previewed: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum UndoOutcome {
    /// Its earlier values come back.
    Reverted,
    /// The batch deleted it, and it comes back.
    Restored,
    /// The batch added it, and it is deleted.
    Removed,
    /// It stays as it is.
    Kept,
}

/// What an undo does to one item, index or author.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct UndoRow {
    /// Such as `item:12`, `index:3` or `author:7`.
    pub subject: String,
    pub name: Text,
    pub outcome: UndoOutcome,
    pub differences: Vec<VersionDifference>,
    /// What is not undone, and why: a later change to the same field, or a rule such as a DOI's.
    pub clashes: Vec<Finding>,
    /// Whether guests come to see it, or one of its files.
    pub opens: bool,
}

impl UndoRow {
    pub fn kept(subject: String, name: Text, clashes: Vec<Finding>) -> Self {
        let outcome = UndoOutcome::Kept;
        Self { subject, name, outcome, differences: Vec::new(), clashes, opens: false }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct UndoReport {
    /// The undo's own batch, which can be undone in turn. A preview has none.
    pub batch: Option<i64>,
    /// How many items, indexes, authors, pages and news entries change.
    pub undone: u64,
    /// How many have something that is not undone.
    pub clashed: u64,
    /// How many become visible to guests, with the items of the indexes that open.
    pub opened: u64,
    /// The first 500 with a clash.
    pub clashes: Vec<UndoRow>,
    /// The first 100 of the others.
    pub rows: Vec<UndoRow>,
    /// Of a preview.
    pub token: Option<String>,
}

impl UndoReport {
    pub fn add(&mut self, row: UndoRow) {
        let (changes, clashes) = (row.outcome != UndoOutcome::Kept, !row.clashes.is_empty());
        self.undone += u64::from(changes);
        self.clashed += u64::from(clashes);
        self.opened += u64::from(row.opens);
        if clashes && self.clashes.len() < 500 {
            self.clashes.push(row);
        } else if changes && !clashes && self.rows.len() < 100 {
            self.rows.push(row);
        }
    }
}

/// One change to an item.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct HistoryEntry {
    pub id: String,
    pub at: DateTime<Utc>,
    pub user: Option<UserName>,
    /// Such as `item.update`.
    pub action: String,
    pub batch: Option<i64>,
    pub differences: Vec<VersionDifference>,
    /// Whether the reader can take the item back to how this change left it.
    pub can_go_back: bool,
}

/// Takes an item back to how one change left it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields)]
pub struct GoBack {
    /// The id of an entry of its history.
    pub to: String,
    /// Also opens what was open then and has been closed since. A take-down always stays.
    #[serde(default)]
    pub reopen: bool,
    /// Tells what would happen, and changes nothing.
    #[serde(default)]
    pub preview: bool,
    /// A preview's token. It is then refused unless it does just what that showed.
    #[serde(default)]
    pub previewed: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct GoneBack {
    pub differences: Vec<VersionDifference>,
    /// What was open then, and stays closed since `reopen` was not asked for.
    pub stays_closed: Vec<Finding>,
    /// Of a preview.
    pub token: Option<String>,
}
