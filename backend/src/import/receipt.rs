//! What an import did.

use std::collections::HashMap;

use bunko_shared::authors::AuthorImport;
use bunko_shared::bulk::{CellDifference, ImportSource, Remark, RowOutcome, RowReport};
use bunko_shared::{Finding, ItemId, record};
use serde::Serialize;

use crate::authors::table::Importer;
use crate::error::{Error, Result};
use crate::formats::weko::cells::differences;
use crate::items::Item;
use crate::items::service::Saved;
use crate::site::Site;

/// One item that went in, or was there already.
pub struct Imported {
    /// Without its file and row.
    pub report: RowReport,
    pub item: Item,
}

impl Imported {
    pub fn new(site: &Site, before: Option<&Item>, saved: Saved) -> Self {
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
            report.differences = differences(site, &before.deposit(), &item.deposit());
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
                }));
            }
        }
        Self { report, item }
    }
}

/// What tells the item apart in a report.
pub fn describe(site: &Site, item: &Item) -> RowReport {
    let mut shown = bunko_shared::Node::default();
    let fields = site
        .item_types
        .get(&item.version.item_type)
        .into_iter()
        .flat_map(|item_type| &item_type.fields);
    for field in fields.filter(|field| field.feeds("dc:title") || field.feeds("jpcoar:pageStart")) {
        record::add_values(
            &mut shown,
            &field.property,
            item.version.metadata.all(&field.id).iter().cloned(),
        );
    }
    let text = |element| shown.text_of(element).unwrap_or_default().to_owned();
    RowReport {
        item: Some(item.id()),
        doi: item.live_doi().map(|doi| doi.value.clone()),
        title: text("dc:title"),
        start_page: text("jpcoar:pageStart"),
        ..RowReport::default()
    }
}

/// After it has taken one row.
pub fn describe_author(
    Importer { report, names: (name, earlier), .. }: &Importer<'_>,
) -> RowReport {
    let lists = [
        (&report.created, RowOutcome::New),
        (&report.updated, RowOutcome::Changed),
        (&report.deleted, RowOutcome::Changed),
        (&report.unchanged, RowOutcome::Unchanged),
    ];
    let renamed = earlier.iter().filter(|earlier| *earlier != name).map(|earlier| CellDifference {
        label: bunko_shared::Text::new("氏名", "Name"),
        before: earlier.clone(),
        after: name.clone(),
    });
    RowReport {
        outcome: lists
            .into_iter()
            .find(|(ids, _)| !ids.is_empty())
            .map_or(RowOutcome::Noted, |(_, outcome)| outcome),
        title: name.clone(),
        differences: renamed.collect(),
        ..RowReport::default()
    }
}

/// A refusal as the remarks of a wrong row. A fault of the server stays an error.
pub fn refusal(error: Error) -> Result<Vec<Remark>> {
    if !error.is_refusal() {
        return Err(error);
    }
    let is_summary = error.cause().code == bunko_shared::validate::INVALID.code;
    Ok(error.findings().skip(usize::from(is_summary)).cloned().map(Remark::from).collect())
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
            let change = |CellDifference { label, before, after }| Change {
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
