//! The receipt of a move: what the pull and the import found, by cause and with its remedy.

pub mod after_switch;
mod remedies;
pub mod workbook;

use std::cmp::Reverse;
use std::collections::BTreeMap;

use bunko_shared::bulk::{ImportFile, Remark, RowCounts, RowReport, gather_questions};
use bunko_shared::moving_in::{MoveCause, MoveFinding, MoveReceipt};
use bunko_shared::{Finding, ItemId, Message, Text};

use super::folder::{Cause, Folder, Gap, Item, Part};
use crate::exchange::import::sources::members::last_segment;
use crate::exchange::import::{Note, Receipt};

/// How the codes of the warnings' causes begin.
pub const WARNING_ORIGINS: [&str; 2] = ["pull.", "import."];
const ITEM_SOURCES: [&str; 4] = ["pulled_site", "weko_table", "simple_sheet", "jpcoar_xml"];

const JOINED_UNREAD: Message = Message::new(
    "joined_file_unread",
    "エクスポートや表としては読み込んでいません。どの行にも書かれていなければ、使われません",
    "It was not read as an export or a table. Unless a row names it, it is not used",
);

/// By the code of their cause.
#[derive(Default)]
pub struct Findings(BTreeMap<String, (MoveCause, Vec<MoveFinding>)>);

impl Findings {
    pub fn add(&mut self, cause: MoveCause, finding: MoveFinding) {
        let (cause, lines) = self.0.entry(cause.code.clone()).or_insert((cause, Vec::new()));
        lines.push(finding);
        cause.count = lines.len() as u64;
    }

    /// The serious ones first, and then the commonest.
    pub fn causes(&self) -> Vec<MoveCause> {
        let mut causes = Vec::from_iter(self.0.values().map(|(cause, _)| cause.clone()));
        causes.sort_by_key(|cause| Reverse((cause.is_serious, cause.count)));
        causes
    }

    pub fn into_lines(self) -> impl Iterator<Item = (String, Vec<MoveFinding>)> {
        self.0.into_iter().map(|(code, (_, lines))| (code, lines))
    }

    fn add_gap(&mut self, folder: &Folder, gap: &Gap, item: Option<&Item>) {
        let title = item.and_then(|item| item.title.as_deref());
        let detail = match title {
            Some(title) => Text::from_fn(|lang| format!("{title}: {}", gap.detail.get(lang))),
            None => gap.detail.clone(),
        };
        let (subject, item) = (gap.what.clone(), item.and_then(|item| item.id).map(ItemId));
        let finding = MoveFinding { subject, item, detail };
        let cause = match (gap.part, gap.cause) {
            (Part::Index, Cause::Absent) if !folder.manifest.indexes.is_empty() => {
                remedies::of_indexes_in_part()
            }
            (part, cause) => remedies::of_gap(part, cause),
        };
        self.add(cause, finding);
    }

    /// In the notes of a pulled folder, a row's number is its item's id at the old site.
    fn add_note(&mut self, note: &Note, is_of_pull: bool) {
        let (cause, detail) = (remedies::of_note(&note.finding), &note.finding.message);
        let file = if is_of_pull { "" } else { last_segment(&note.file) };
        let mut add = |subject: String, item| {
            self.add(cause.clone(), MoveFinding { subject, item, detail: detail.clone() });
        };
        // A deposit has no page, and the row's item is the old site's work that took its id.
        let item = note.finding.item.filter(|_| note.finding.code != remedies::DEPOSIT_RENUMBERED);
        match note.row {
            Some(row) if is_of_pull => add(format!("ID {row}"), item),
            Some(row) => add(format!("{file}:{row}"), item),
            None => add(file.to_owned(), item),
        }
        for row in &note.also_in_rows {
            match is_of_pull {
                true => add(format!("ID {row}"), Some(ItemId(*row as i64))),
                false => add(format!("{file}:{row}"), None),
            }
        }
    }
}

/// A receipt that lacks only the proof, and the findings behind its warnings.
pub fn of_import(
    folder: &Folder,
    items: &[Item],
    joined: &[ImportFile],
    imported: &Receipt,
) -> (MoveReceipt, Findings) {
    let (mut findings, mut questions) = (Findings::default(), Vec::new());
    folder.manifest.gaps.iter().for_each(|gap| findings.add_gap(folder, gap, None));
    for item in items {
        item.gaps.iter().for_each(|gap| findings.add_gap(folder, gap, Some(item)));
    }
    let pulled = imported.sources.iter().find(|source| source.kind == "pulled_site");
    for note in imported.errors.iter().chain(&imported.warnings) {
        findings.add_note(note, pulled.is_some_and(|pulled| pulled.file == note.file));
        if note.finding.question.is_some() && note.finding.is_error() {
            let remarks =
                vec![Remark { finding: note.finding.clone(), column: note.column.clone() }];
            gather_questions(&mut questions, &RowReport { remarks, ..RowReport::default() });
        }
    }
    for ImportFile { name, .. } in joined {
        let part = format!("/{name}");
        if !imported.sources.iter().any(|source| source.file.contains(&part)) {
            let told = Finding::from(JOINED_UNREAD).warning();
            let (cause, detail) = (remedies::of_note(&told), told.message);
            findings.add(cause, MoveFinding { subject: name.clone(), item: None, detail });
        }
    }
    // A wrong row of a table of owners or redirects costs no item.
    let is_of_items = |note: &&Note| {
        let mut sources = imported.sources.iter().filter(|source| source.file == note.file);
        sources.any(|source| ITEM_SOURCES.contains(&source.kind.as_str()))
    };
    let refused = imported.errors.iter().filter(is_of_items);
    let mut wrong = Vec::from_iter(refused.map(|note| (&note.file, note.row)));
    wrong.dedup();
    let counts = RowCounts {
        new: imported.created.len() as u64,
        changed: imported.updated.len() as u64,
        unchanged: imported.unchanged.len() as u64,
        wrong: wrong.len() as u64,
    };
    (MoveReceipt { warnings: findings.causes(), counts, questions, ..Default::default() }, findings)
}
