//! What an import did.

use std::collections::HashMap;

use bunko_shared::authors::AuthorImport;
use bunko_shared::bulk::{CellDifference, ImportSource, Remark, RowOutcome, RowReport};
use bunko_shared::files::ItemFile;
use bunko_shared::{Finding, ItemId, Lang, Node};
use serde::Serialize;

use crate::exchange::import::matching::likeness::heading_of;
use crate::platform::error::{Error, Result};
use crate::records::authors::table::Action;
use crate::records::formats::weko::cells::{Naming, named_differences};
use crate::records::items::Item;
use crate::records::items::service::Saved;
use crate::site::snapshot::Site;

const MOST_AUTHORS: usize = 30;

/// One item that went in, or was there already.
pub struct Imported {
    /// Without its file and row.
    pub report: RowReport,
    pub item: Item,
    /// As it was, unless it is new.
    pub read: Option<Item>,
}

impl Imported {
    pub fn new(site: &Site, before: Option<&Item>, saved: Saved) -> Self {
        Self::named(site, before, saved, Naming::Column)
    }

    pub fn named(site: &Site, before: Option<&Item>, saved: Saved, naming: Naming) -> Self {
        let Saved { item, changed, warnings } = saved;
        let mut report = RowReport {
            outcome: match (before, changed) {
                (None, _) => RowOutcome::New,
                (_, true) => RowOutcome::Changed,
                (_, false) => RowOutcome::Unchanged,
            },
            remarks: warnings.into_iter().map(Remark::from).collect(),
            ..describe(site, &item)
        };
        if let Some(before) = before.filter(|_| changed) {
            report.differences =
                named_differences(site, &before.deposit(), &item.deposit(), naming);
            let doi = |item: &Item| item.live_doi().map(|doi| doi.value.clone());
            for (label, old, new) in [
                ("DOI", doi(before), doi(&item)),
                ("Handle", before.handle.clone(), item.handle.clone()),
            ] {
                let (label, before, after) = (
                    bunko_shared::Text::new(label, label),
                    old.unwrap_or_default(),
                    new.unwrap_or_default(),
                );
                report.differences.extend((before != after).then_some(CellDifference {
                    label,
                    before,
                    after,
                    words: None,
                }));
            }
        }
        Self { report, item, read: before.cloned() }
    }
}

/// What tells the item apart in a report.
pub fn describe(site: &Site, item: &Item) -> RowReport {
    let item_type = site.item_types.get(&item.version.item_type);
    let heading = item_type.map(|item_type| heading_of(item_type, &item.version.metadata));
    RowReport {
        item: Some(item.id()),
        doi: item.live_doi().map(|doi| doi.value.clone()),
        ..contents_line(&heading.unwrap_or_default(), &item.version.files)
    }
}

/// A work as a table of contents shows it.
pub fn contents_line<'a>(
    heading: &Node,
    files: impl IntoIterator<Item = &'a ItemFile>,
) -> RowReport {
    let text = |element| heading.text_of(element).unwrap_or_default().to_owned();
    let name = |person: &Node| {
        let parts = || {
            ["jpcoar:familyName", "jpcoar:givenName"]
                .into_iter()
                .filter_map(|part| person.text_of(part))
        };
        person
            .text_of("jpcoar:creatorName")
            .map_or_else(|| Vec::from_iter(parts()).join(", "), str::to_owned)
    };
    RowReport {
        title: text("dc:title"),
        authors: heading.all("jpcoar:creator").iter().take(MOST_AUTHORS).map(name).collect(),
        start_page: text("jpcoar:pageStart"),
        end_page: text("jpcoar:pageEnd"),
        files: files.into_iter().map(|file| file.name.clone()).collect(),
        ..RowReport::default()
    }
}

pub fn describe_author(action: &Action) -> RowReport {
    let earlier = action.before().map(|author| author.details.name(Lang::Ja));
    let (outcome, name) = match action {
        Action::Nothing | Action::Delete(_, None) => (RowOutcome::Noted, None),
        Action::Keep(_) => (RowOutcome::Unchanged, earlier.clone()),
        Action::Create(_, details) => (RowOutcome::New, Some(details.name(Lang::Ja))),
        Action::Update(_, details) => (RowOutcome::Changed, Some(details.name(Lang::Ja))),
        Action::Delete(..) => (RowOutcome::Changed, earlier.clone()),
    };
    let title = name.unwrap_or_default();
    let renamed = earlier.filter(|earlier| *earlier != title).map(|before| CellDifference {
        label: bunko_shared::Text::new("氏名", "Name"),
        before,
        after: title.clone(),
        words: None,
    });
    RowReport { outcome, title, differences: Vec::from_iter(renamed), ..RowReport::default() }
}

/// A refusal as the remarks of a wrong row. A fault of the server stays an error.
pub fn refusal(error: Error) -> Result<Vec<Remark>> {
    Ok(error.into_refusal()?.into_iter().map(Remark::from).collect())
}

#[derive(Debug, Default, Serialize)]
pub struct Receipt {
    /// Ids of items or, when nothing but author tables is imported, of authors.
    pub created: Vec<ItemId>,
    pub updated: Vec<ItemId>,
    pub unchanged: Vec<ItemId>,
    pub errors: Vec<Note>,
    /// One that many rows of a file share is listed once, with the others in `also_in_rows`.
    pub warnings: Vec<Note>,
    pub changes: Vec<Change>,
    pub sources: Vec<ImportSource>,
    pub files: FileTotals,
    pub authors: AuthorImport,
    /// In a migration: how many of its items a guest can see.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shown_to_guests: Option<u64>,
    #[serde(skip)]
    known_warnings: HashMap<(String, String), usize>,
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct FileTotals {
    pub count: u64,
    pub bytes: u64,
    /// How many have the SHA-256 that their bag's manifest gives.
    pub verified: u64,
}

#[derive(Debug, Serialize)]
pub struct Note {
    pub file: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub row: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub column: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub also_in_rows: Vec<usize>,
    /// The message in English.
    pub detail: String,
    #[serde(flatten)]
    pub finding: Finding,
}

#[derive(Debug, Serialize)]
pub struct Change {
    pub item: ItemId,
    pub column: String,
    pub before: String,
    pub after: String,
}

/// Nothing, unless it is an open question.
fn how_to_answer(finding: &Finding) -> String {
    let open = finding.question.iter().filter(|question| question.answer.is_none());
    let options = open.flat_map(|question| {
        let id = question.id.replace('\'', r"'\''");
        let choices = question.choices.iter();
        choices.map(move |choice| format!("--answer '{id}={}' ({})", choice.value, choice.label.en))
    });
    match options.collect::<Vec<_>>().join(" or ") {
        options if options.is_empty() => options,
        options => format!(" Give {options}"),
    }
}

impl Receipt {
    pub fn add_authors(&mut self, mut authors: AuthorImport) {
        self.authors.created.append(&mut authors.created);
        self.authors.updated.append(&mut authors.updated);
        self.authors.unchanged.append(&mut authors.unchanged);
        self.authors.deleted.append(&mut authors.deleted);
    }

    pub fn add(&mut self, report: RowReport) {
        let RowReport { file, row, outcome, item, differences, remarks, .. } = report;
        match outcome {
            RowOutcome::New => self.created.extend(item),
            RowOutcome::Changed => self.updated.extend(item),
            RowOutcome::Unchanged => self.unchanged.extend(item),
            RowOutcome::Wrong | RowOutcome::Noted => {}
        }
        if let Some(item) = item {
            let change = |CellDifference { label, before, after, .. }| Change {
                item,
                column: label.en,
                before,
                after,
            };
            self.changes.extend(differences.into_iter().map(change));
        }
        for Remark { mut finding, column } in remarks {
            let detail = finding.message.en.clone() + &how_to_answer(&finding);
            if let Some(row) = row.filter(|_| !finding.is_error()) {
                let at = *self
                    .known_warnings
                    .entry((file.clone(), detail.clone()))
                    .or_insert(self.warnings.len());
                if let Some(first) = self.warnings.get_mut(at) {
                    let is_listed = first.also_in_rows.last().or(first.row.as_ref()) == Some(&row);
                    first.also_in_rows.extend((!is_listed).then_some(row));
                    continue;
                }
            }
            finding.item = finding.item.or(item);
            let notes = if finding.is_error() { &mut self.errors } else { &mut self.warnings };
            notes.push(Note {
                file: file.clone(),
                row,
                column,
                also_in_rows: Vec::new(),
                detail,
                finding,
            });
        }
    }
}
