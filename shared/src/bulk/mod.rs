//! Work on many items at once: imports, exports and bulk edits.

pub mod replacement;

use chrono::{DateTime, NaiveDate, Utc};
use serde::{Deserialize, Serialize};

use crate::bulk::replacement::Replacement;
use crate::doi::Agency;
use crate::questions::{Answers, Asked};
use crate::{Finding, IndexId, ItemId, Node, Text, UserId};

/// What happens, or would happen, to one row.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum RowOutcome {
    New,
    Changed,
    Unchanged,
    Wrong,
    /// It is no item: a remark on a whole file, or a row of a table of another kind.
    #[default]
    Noted,
}

/// A finding, with the cell that it is about.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Remark {
    pub finding: Finding,
    /// The column's letters and heading, such as `K (公開日)`.
    pub column: Option<String>,
}

impl From<Finding> for Remark {
    fn from(finding: Finding) -> Self {
        Self { finding, column: None }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct CellDifference {
    pub label: Text,
    pub before: String,
    pub after: String,
    /// The two values as people call them, where they are codes or have a name in each language.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub words: Option<Box<CellWords>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct CellWords {
    pub before: Text,
    pub after: Text,
}

impl CellDifference {
    /// The values before and after, to show.
    pub fn values(&self, lang: crate::Lang) -> [&str; 2] {
        match &self.words {
            Some(words) => [words.before.get(lang), words.after.get(lang)],
            None => [&self.before, &self.after],
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct RowReport {
    pub file: String,
    /// As a spreadsheet numbers it.
    pub row: Option<usize>,
    pub outcome: RowOutcome,
    /// In a check, the id of a new item is a forecast, unless it gets a DOI: that is held for it.
    pub item: Option<ItemId>,
    pub doi: Option<String>,
    pub title: String,
    /// The first 30.
    #[serde(default)]
    pub authors: Vec<String>,
    pub start_page: String,
    #[serde(default)]
    pub end_page: String,
    /// The names of its files.
    #[serde(default)]
    pub files: Vec<String>,
    pub differences: Vec<CellDifference>,
    pub remarks: Vec<Remark>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct RowCounts {
    pub new: u64,
    pub changed: u64,
    pub unchanged: u64,
    pub wrong: u64,
}

impl RowCounts {
    pub fn total(self) -> u64 {
        self.new + self.changed + self.unchanged + self.wrong
    }

    pub fn add(&mut self, outcome: RowOutcome) {
        match outcome {
            RowOutcome::New => self.new += 1,
            RowOutcome::Changed => self.changed += 1,
            RowOutcome::Unchanged => self.unchanged += 1,
            RowOutcome::Wrong => self.wrong += 1,
            RowOutcome::Noted => {}
        }
    }
}

/// A file from `POST /api/v1/uploads`, with the name by which tables refer to it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct ImportFile {
    pub name: String,
    pub sha256: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum NewIndexes {
    Public,
    Private,
}

/// What all the articles of one issue share. It fills the cells that their sheet leaves empty.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default, deny_unknown_fields)]
pub struct JournalIssue {
    pub journal: Text,
    pub issn: String,
    pub publisher: String,
    pub volume: String,
    pub number: String,
    /// Like `2026-03-31` or `2026-03`.
    pub issued: String,
    /// The journal's index. The issue gets a public index of its own below it.
    pub parent: IndexId,
    pub agency: Option<Agency>,
    pub licence: String,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default, deny_unknown_fields)]
pub struct ImportOptions {
    /// Where XML records, and new rows that name no index, are filed: names joined by `///`.
    pub index: Option<String>,
    /// Whether indexes that a table names and the site lacks are created, and how.
    pub new_indexes: Option<NewIndexes>,
    /// Keeps another site's ids and identifiers. For administrators.
    pub migrate: bool,
    pub issue: Option<JournalIssue>,
    pub answers: Answers,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields)]
pub struct ImportRequest {
    pub files: Vec<ImportFile>,
    #[serde(default)]
    pub options: ImportOptions,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum ImportStage {
    Checking,
    /// Nothing has changed yet.
    Checked,
    Running,
    Done,
}

/// A file that an import read.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct ImportSource {
    pub file: String,
    /// Such as `weko_table`, `simple_sheet`, `jpcoar_xml`, `index_tree` or `redirects`.
    pub kind: String,
    pub encoding: Option<String>,
    pub rows: u64,
    pub sha256: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct ImportView {
    pub id: i64,
    pub name: String,
    pub options: ImportOptions,
    pub stage: ImportStage,
    /// Steps of this stage: one for each file and each row.
    pub total: u64,
    pub done: u64,
    pub counts: RowCounts,
    pub sources: Vec<ImportSource>,
    /// What its rows ask: up to 200 open questions, and 200 answered ones.
    #[serde(default)]
    pub questions: Vec<Asked>,
    /// Why its job has stopped, if it has.
    pub failure: Option<Finding>,
    /// By which it can be undone, once it has been run.
    #[serde(default)]
    pub batch: Option<i64>,
    pub created_at: DateTime<Utc>,
}

/// Items, named in one of four ways.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema, utoipa::IntoParams))]
#[cfg_attr(feature = "openapi", into_params(parameter_in = Query))]
#[serde(default)]
pub struct ItemSelection {
    /// Item ids, separated by commas.
    pub ids: Option<String>,
    /// An index with all below it. 0 is the whole site.
    pub index: Option<IndexId>,
    /// The query string of a search, as `GET /api/v1/search` takes it.
    pub search: Option<String>,
    /// The user whose items they are.
    pub owner: Option<UserId>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum BulkChange {
    Publish,
    Hide,
    /// Files the items in this index and no other.
    Move(IndexId),
    PublishDate(NaiveDate),
    SetField(FieldSetting),
    /// For every file of the items.
    SetLicence(String),
    Replace(Replacement),
    /// Gives the items to an active user who may deposit.
    Owner(UserId),
    Delete,
}

/// Replaces the values of a JPCOAR element, such as `dc:publisher`. No values clear it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct FieldSetting {
    pub property: String,
    pub values: Vec<Node>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields)]
pub struct BulkEdit {
    pub selection: ItemSelection,
    pub change: BulkChange,
    /// Reports what would happen, and changes nothing.
    pub preview: bool,
    /// From the preview. The edit is refused unless it would do just that, to the same items at the
    /// same revisions.
    #[serde(default)]
    pub fingerprint: Option<String>,
    /// Answers at once with 202, and leaves the work to a job. `GET /api/v1/bulk-edits/{id}` follows it.
    #[serde(default)]
    pub background: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct BulkResult {
    pub counts: RowCounts,
    /// The first 500 refused items, then the first 500 changed ones. None while it runs.
    pub rows: Vec<RowReport>,
    /// In a preview, the first 500 listed ids that name no item which the caller may edit.
    #[serde(default)]
    pub left_out: Vec<ItemId>,
    /// The token of the preview.
    pub fingerprint: String,
    /// The id of the edit, and of the batch by which it is undone. A preview has none.
    pub batch: Option<i64>,
    /// What it changes.
    pub name: Text,
    /// How many items are selected. The counts add up to this once it has ended.
    pub total: u64,
    pub is_running: bool,
    /// Why it stopped before its end, if it did.
    pub stopped: Option<Finding>,
}

/// An import lists this many open questions, and as many answered ones. The rest follow later.
const MOST_QUESTIONS: usize = 200;

/// Adds what one row asks.
pub fn gather_questions(all: &mut Vec<Asked>, report: &RowReport) {
    let mut counted = Vec::new();
    for remark in &report.remarks {
        let Some(question) = remark.finding.question.as_deref() else { continue };
        if counted.contains(&&question.id) {
            continue;
        }
        counted.push(&question.id);
        let is_alike =
            |asked: &&Asked| asked.question.answer.is_some() == question.answer.is_some();
        if let Some(asked) = all.iter_mut().find(|asked| asked.question.id == question.id) {
            asked.rows += 1;
        } else if all.iter().filter(is_alike).count() < MOST_QUESTIONS {
            all.push(Asked {
                question: question.clone(),
                message: question.wording_in(&remark.finding.message),
                file: report.file.clone(),
                row: report.row,
                column: remark.column.clone(),
                rows: 1,
            });
        }
    }
}
