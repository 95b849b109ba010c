//! The index of a journal's issue.

use bunko_shared::bulk::JournalIssue;
use bunko_shared::catalog::Content;
use bunko_shared::indexes::{Index, IndexChange, IndexDisplay};
use bunko_shared::validate::{NO_INDEX, REQUIRED};
use bunko_shared::{Finding, IndexId, Label, Text, typed};
use unicode_normalization::UnicodeNormalization;

use super::desk::Desk;
use crate::platform::error::Result;
use crate::site::policy::{Actor, Viewer};
use crate::site::snapshot::Site;

pub fn check(viewer: &Viewer, issue: &JournalIssue) -> Vec<Finding> {
    let about = |finding: Finding, ja, en, pointer: &str| {
        finding
            .with_text("field", &Label::new(ja, en).into())
            .at(format!("/options/issue/{pointer}"))
    };
    let has_no_date = !Content::Date.accepts(&typed::date(&issue.issued));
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
    let part = |element: &str, value: &str, unit: &str, short: &str| match &*typed::numbering(
        element,
        value.trim(),
    ) {
        "" => Text::default(),
        value if value.chars().all(char::is_numeric) => {
            Text::new(format!("第{value}{unit}"), format!("{short} {value}"))
        }
        value => Text::new(value, value),
    };
    let (volume, number) = (
        part("jpcoar:volume", &issue.volume, "巻", "Vol."),
        part("jpcoar:issue", &issue.number, "号", "No."),
    );
    let joined = |volume: &str, number: &str| format!("{volume} {number}").trim().to_owned();
    Text::new(joined(&volume.ja, &number.ja), joined(&volume.en, &number.en))
}

/// The issue's index, however wide its digits and spaces were typed.
pub fn find(site: &Site, issue: &JournalIssue) -> Option<IndexId> {
    let name = name(issue);
    let is_same = |one: &str, other: &str| {
        let plain = |text: &str| text.nfkc().filter(|c| !c.is_whitespace()).collect::<String>();
        plain(one) == plain(other)
    };
    let is_it =
        |index: &&Index| is_same(&index.name.ja, &name.ja) || is_same(&index.name.en, &name.en);
    site.tree.children(issue.parent).find(is_it).map(|index| index.id)
}

/// It is added, public and shown as a table of contents, unless it is there already.
pub async fn index(desk: Desk<'_>, actor: &Actor, issue: &JournalIssue) -> Result<IndexId> {
    if let Some(id) = find(&desk.site(), issue) {
        return Ok(id);
    }
    let new = IndexChange {
        parent: Some(issue.parent),
        name: Some(name(issue)),
        public: Some(true),
        display: Some(IndexDisplay::Contents),
        ..IndexChange::default()
    };
    desk.add_index(actor, None, new).await
}

/// What tells one issue from another: the index that it goes under, and its name there.
pub fn place(issue: &JournalIssue) -> (IndexId, Text) {
    (issue.parent, name(issue))
}
