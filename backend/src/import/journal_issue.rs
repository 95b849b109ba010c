//! The index of a journal's issue.

use bunko_shared::bulk::JournalIssue;
use bunko_shared::catalog::Content;
use bunko_shared::indexes::{IndexChange, IndexDisplay};
use bunko_shared::validate::{NO_INDEX, REQUIRED};
use bunko_shared::{Finding, IndexId, Label, Text};

use crate::db::WriteTx;
use crate::error::Result;
use crate::formats::table::date_text;
use crate::indexes;
use crate::policy::{Actor, Viewer};

pub fn check(viewer: &Viewer, issue: &JournalIssue) -> Vec<Finding> {
    let about = |finding: Finding, ja, en, pointer: &str| {
        finding
            .with_text("field", &Label::new(ja, en).into())
            .at(format!("/options/issue/{pointer}"))
    };
    let has_no_date = !Content::Date.accepts(&date_text(issue.issued.trim()));
    let faults = [
        issue
            .journal
            .is_empty()
            .then(|| about(REQUIRED.into(), "誌名", "the journal's title", "journal/ja")),
        name(issue)
            .is_empty()
            .then(|| about(REQUIRED.into(), "巻または号", "a volume or an issue", "volume")),
        has_no_date.then(|| about(Content::Date.complaint(""), "発行日", "the date", "issued")),
        viewer.site.tree.get(issue.parent).is_none().then(|| NO_INDEX.at("/options/issue/parent")),
    ];
    faults.into_iter().flatten().collect()
}

pub fn name(issue: &JournalIssue) -> Text {
    let part = |value: &str, unit: &str, short: &str| match value.trim() {
        "" => Text::default(),
        value if value.chars().all(char::is_numeric) => {
            Text::new(format!("第{value}{unit}"), format!("{short} {value}"))
        }
        value => Text::new(value, value),
    };
    let (volume, number) = (part(&issue.volume, "巻", "Vol."), part(&issue.number, "号", "No."));
    let joined = |volume: &str, number: &str| format!("{volume} {number}").trim().to_owned();
    Text::new(joined(&volume.ja, &number.ja), joined(&volume.en, &number.en))
}

/// It is added, public and shown as a table of contents, unless it is there already.
pub async fn index(tx: &WriteTx<'_>, actor: &Actor, issue: &JournalIssue) -> Result<IndexId> {
    let name = name(issue);
    if let Some(index) = tx
        .site()
        .tree
        .children(issue.parent)
        .find(|index| index.name.ja == name.ja || index.name.en == name.en)
    {
        return Ok(index.id);
    }
    let new = IndexChange {
        parent: Some(issue.parent),
        name: Some(name),
        public: Some(true),
        display: Some(IndexDisplay::Contents),
        ..IndexChange::default()
    };
    Ok(indexes::service::add(tx, actor, new).await?.id)
}
