//! The simple sheet: one row of plain headings, then a new item on each row.

mod columns;
pub mod template;

use bunko_shared::bulk::{ImportOptions, JournalIssue};
use bunko_shared::catalog::vocabularies::COMMON_LANGUAGE_CODES;
use bunko_shared::catalog::{self, Content};
use bunko_shared::files::ItemFile;
use bunko_shared::item_types::{FULL, ItemType, ready_type_for};
use bunko_shared::{Finding, Message, Node, Text};
use unicode_normalization::UnicodeNormalization;

use self::columns::{COLUMNS, Column, Meaning};
use super::entry::{CellReader, Entry, FileEntry, IndexReference, licence, loose};
use super::members::last_segment;
use super::unmapped::Unmapped;
use crate::error::Result;
use crate::formats::table::{Row, cell_pointer, column_letters, date_text};
use crate::site::Site;

/// The order of the columns when articles are pasted without their headings.
const PASTED: [&str; 5] = ["Title", "Authors", "Start page", "End page", "Files"];
const BULLETIN_PAPER: &str = "departmental bulletin paper";

const REPEATED: Message = Message::new(
    "repeated_key",
    "見出し「{heading}」が {column} 列で重複しています",
    "The heading “{heading}” is repeated in column {column}",
);
const KEPT_LOCAL: Message = Message::new(
    "column_kept_local",
    "この列は見出しがテンプレートにないため、非表示の独自項目として保存します",
    "The template has no such heading, so this column is kept as a hidden local field",
);
const NOT_READ: Message = Message::new(
    "column_not_read",
    "この列は取り込みません。見出しがないか、エラーの列です",
    "This column is left out: it has no heading, or lists errors",
);
const UNEVEN: Message = Message::new(
    "uneven_authors",
    "著者の列ごとに人数が違います。同じ順に ; で区切り、値のない人の分は空けておきます",
    "The author columns list different numbers of people. Keep one order with ; between them, and leave a gap for one who has no value",
);

pub struct Layout {
    /// In the order of [`COLUMNS`], so that the sheet's own order changes nothing.
    columns: Vec<(usize, &'static Column)>,
    /// The columns whose headings are not the template's.
    others: Vec<(usize, String)>,
    /// The sheet's name and the lines above its headings, one of which may name an item type.
    titles: Vec<String>,
    issue: Option<Box<JournalIssue>>,
}

fn split(cell: &str) -> impl Iterator<Item = &str> {
    cell.split([';', '；', '\n']).map(str::trim)
}

impl Layout {
    /// Gives the number of rows before the first item too.
    pub fn find(
        top: &[Row],
        sheet: Option<&str>,
        options: &ImportOptions,
    ) -> Result<Option<(usize, Self)>, Finding> {
        let known = |cells: &mut dyn Iterator<Item = &str>| -> Vec<(usize, &'static Column)> {
            cells
                .enumerate()
                .filter_map(|(at, heading)| Some((at, Column::named(heading)?)))
                .collect()
        };
        let headed = top
            .iter()
            .enumerate()
            .map(|(at, row)| (at + 1, known(&mut row.cells.iter().map(String::as_str))));
        let mut headed = headed.filter(|(_, columns)| {
            columns.iter().any(|(_, column)| column.element() == Some("dc:title"))
        });
        let bare = || options.issue.as_ref().map(|_| (0, known(&mut PASTED.into_iter())));
        let Some((length, mut columns)) = headed.next().or_else(bare) else {
            return Ok(None);
        };
        columns.sort_by_key(|(_, column)| {
            COLUMNS.iter().position(|known| std::ptr::eq(known, *column))
        });
        if let Some([_, (at, _)]) =
            columns.windows(2).find(|pair| std::ptr::eq(pair[0].1, pair[1].1))
        {
            return Err(REPEATED
                .with("column", column_letters(*at))
                .with("heading", top[length - 1].cell(*at)));
        }
        let above = top[..length.saturating_sub(1)]
            .iter()
            .flat_map(|row| row.cells.iter().map(String::as_str));
        let titles = above.chain(sheet).map(loose).collect();
        let headings =
            top[..length].last().into_iter().flat_map(|row| row.cells.iter().cloned().enumerate());
        // A table of wrong rows comes back with its column of reasons.
        let is_other = |(_, heading): &(usize, String)| {
            !matches!(&**heading, "" | "エラー" | "Error") && Column::named(heading).is_none()
        };
        let others = headings.filter(is_other).collect();
        Ok(Some((
            length,
            Self { columns, others, titles, issue: options.issue.clone().map(Box::new) },
        )))
    }

    pub fn reads(&self, column: usize) -> bool {
        self.columns.iter().any(|(at, _)| *at == column)
            || self.others.iter().any(|(at, _)| *at == column)
    }

    pub fn findings(&self, used: &[bool]) -> Vec<Finding> {
        let unread = (0..used.len())
            .filter(|at| used[*at] && !self.columns.iter().any(|(known, _)| known == at));
        let fate = |at: usize| if self.reads(at) { KEPT_LOCAL } else { NOT_READ };
        unread.map(|at| fate(at).at(cell_pointer(at)).warning()).collect()
    }

    fn column(&self, setting: &str) -> usize {
        let is_it =
            |column: &Column| matches!(column.meaning, Meaning::Setting(name) if name == setting);
        self.columns.iter().find(|(_, column)| is_it(column)).map_or(usize::MAX, |(at, _)| *at)
    }

    pub fn file_paths<'a>(&self, row: &'a Row) -> Vec<&'a str> {
        split(row.cell(self.column("/files"))).filter(|path| !path.is_empty()).collect()
    }

    /// Pointers without positions, with their columns.
    pub fn origins(&self, item_type: &ItemType) -> Vec<(String, usize)> {
        let origin = |(at, column): &(usize, &Column)| match column.meaning {
            Meaning::Setting(pointer) => Some((pointer.to_owned(), *at)),
            Meaning::Value(path, _) | Meaning::List(path, _) => {
                let field = item_type.pointer_for(column.element()?)?.replace("/0/", "/");
                Some((format!("{field}{}/value", &path[column.element()?.len()..]), *at))
            }
        };
        self.columns.iter().filter_map(origin).collect()
    }

    pub fn entry(&self, site: &Site, row: &Row) -> Result<(i64, Entry)> {
        let (mut cells, mut record) = (CellReader::new(row), Node::default());
        let mut people = None;
        for (at, column) in self.columns.iter().filter(|(at, _)| !row.cell(*at).is_empty()) {
            let count = add(&mut record, column, row.cell(*at));
            let mangled = column.element().and_then(|name| cells.turned_into_date(name, *at));
            cells.findings.extend(mangled);
            let is_name =
                matches!(column.meaning, Meaning::List(path, _) if path.ends_with("creatorName"));
            if is_name && *people.get_or_insert(count) != count {
                cells.findings.push(UNEVEN.at(cell_pointer(*at)));
            }
        }
        if let Some(issue) = &self.issue {
            fill_from(&mut record, issue);
        }
        let item_type = self.item_type(site, &mut record)?;
        let shared = self.issue.clone().unwrap_or_default();
        let terms = Some(row.cell(self.column("/licence")))
            .filter(|cell| !cell.is_empty())
            .unwrap_or(&shared.licence);
        let settings = ItemFile {
            licence: licence(terms),
            opens_on: cells.day(self.column("/opens_on")),
            ..ItemFile::default()
        };
        let files = self.file_paths(row).into_iter().enumerate().map(|(position, path)| {
            let is_text = position == 0 && path.to_lowercase().ends_with(".pdf");
            let object_type = if is_text { "fulltext" } else { "" }.to_owned();
            let file =
                ItemFile { name: last_segment(path).to_owned(), object_type, ..settings.clone() };
            FileEntry {
                file,
                path: path.to_owned(),
                column: self.column("/files"),
                ..FileEntry::default()
            }
        });
        let filled = self.others.iter().filter(|(at, _)| !row.cell(*at).is_empty());
        let unmapped = filled.map(|(at, heading)| Unmapped {
            label: Text::new(heading, heading),
            text: row.cell(*at).to_owned(),
        });
        let entry = Entry {
            unmapped: unmapped.collect(),
            metadata: item_type.metadata_from(&record),
            files: Some(files.collect()),
            indexes: row
                .cell(self.column("/indexes"))
                .lines()
                .map(IndexReference::named)
                .filter(|index| !index.names.is_empty())
                .collect(),
            public: cells.status(self.column("/public")).or(Some(true)),
            publish_date: cells.day(self.column("/publish_date")),
            agency: cells.agency(self.column("/agency")).or(shared.agency),
            doi: row.cell(self.column("/suffix")).to_owned(),
            findings: cells.findings,
            ..Entry::default()
        };
        Ok((item_type.id, entry))
    }

    /// The one that the sheet names, else the one that suits the row, if it has room for every cell.
    fn item_type<'a>(&self, site: &'a Site, record: &mut Node) -> Result<&'a ItemType> {
        let is_named = |known: &&ItemType| {
            [&known.name.ja, &known.name.en].iter().any(|name| self.titles.contains(&loose(name)))
        };
        let named = site.item_types.values().find(is_named);
        if record.all("dc:type").is_empty() {
            let usual =
                named.and_then(|named| named.field_for("dc:type")?.initial.first().cloned());
            record
                .all_mut("dc:type")
                .extend(usual.or_else(|| self.issue.as_ref().map(|_| Node::new(BULLETIN_PAPER))));
        }
        let suited =
            named.or_else(|| site.item_types.get(&ready_type_for(record.text_of("dc:type")?)));
        suited.filter(|suited| suited.holds(record)).map_or_else(|| site.item_type(FULL), Ok)
    }
}

fn fill_from(record: &mut Node, issue: &JournalIssue) {
    let own = record.clone();
    for (heading, value) in [
        ("Journal", &issue.journal.ja),
        ("Journal (English)", &issue.journal.en),
        ("ISSN", &issue.issn),
        ("Volume", &issue.volume),
        ("Issue", &issue.number),
        ("Date issued", &issue.issued),
        ("Publisher", &issue.publisher),
    ] {
        let is_open =
            |column: &&Column| column.element().is_some_and(|element| own.all(element).is_empty());
        if let Some(column) =
            Column::named(heading).filter(is_open).filter(|_| !value.trim().is_empty())
        {
            add(record, column, value.trim());
        }
    }
}

/// Puts a cell into the record, and tells how many values it has.
fn add(record: &mut Node, column: &Column, cell: &str) -> usize {
    let (path, attributes, mut texts): (_, _, Vec<&str>) = match column.meaning {
        Meaning::Value(path, attributes) => (path, attributes, vec![cell]),
        Meaning::List(path, attributes) => (path, attributes, split(cell).collect()),
        Meaning::Setting(_) => return 0,
    };
    let (element, child) =
        path.split_once('/').map_or((path, None), |(element, child)| (element, Some(child)));
    if record.all(element).len() < texts.len() {
        texts.pop_if(|last| last.is_empty());
    }
    for (position, text) in texts.iter().enumerate().filter(|(_, text)| !text.is_empty()) {
        let mut node = Node::new(stored_text(element, text));
        for (name, value) in attributes {
            node.set_attr(name, if *value == "auto" { language_of(text) } else { value });
        }
        let list = record.all_mut(element);
        let list = match child {
            Some(child) => {
                list.resize_with(list.len().max(position + 1), Node::default);
                list[position].all_mut(child)
            }
            None => list,
        };
        // An English title under both headings is one title.
        if !list.contains(&node) {
            list.push(node);
        }
    }
    texts.len()
}

/// Terms may be written by their labels.
fn stored_text(element: &str, text: &str) -> String {
    let terms = match catalog::property(element).map(|element| element.content) {
        Some(Content::Date | Content::DateSpan) => return date_text(text),
        Some(Content::Choice(terms)) => terms,
        Some(Content::LanguageCode) => COMMON_LANGUAGE_CODES,
        Some(Content::Page) => return number_text(text),
        _ if matches!(element, "jpcoar:volume" | "jpcoar:issue") => return number_text(text),
        // Text pasted from a web page has spaces that only look like spaces.
        _ => return text.replace('\u{A0}', " "),
    };
    let wanted = loose(text);
    let term = terms.iter().find(|term| {
        [term.value, term.label.ja, term.label.en].iter().any(|name| loose(name) == wanted)
    });
    term.map_or(text, |term| term.value).to_owned()
}

/// Without a spreadsheet's number format. `1,2` and `01` are no such thing, and stay.
fn number_text(text: &str) -> String {
    let narrow: String = text.nfkc().collect();
    let mut groups = narrow.split([',', ' ']).skip(1).peekable();
    let is_grouped = groups.peek().is_some()
        && groups.all(|group| group.len() == 3)
        && narrow.find([',', ' ']) < Some(3);
    let digits = if is_grouped { narrow.replace([',', ' '], "") } else { narrow };
    match digits.parse::<f64>() {
        _ if digits.bytes().all(|byte| byte.is_ascii_digit()) => digits,
        Ok(number) if number.fract() == 0.0 && digits.contains('.') => number.to_string(),
        _ => text.to_owned(),
    }
}

fn language_of(text: &str) -> &'static str {
    let is_japanese = |c: char| matches!(c, '\u{3040}'..='\u{30FF}' | '\u{3400}'..='\u{9FFF}' | '\u{F900}'..='\u{FAFF}' | '\u{FF66}'..='\u{FF9F}');
    match text {
        _ if text.contains(is_japanese) => "ja",
        _ if text.chars().filter(|c| c.is_alphabetic()).all(|c| c < '\u{0250}') => "en",
        _ => "",
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn number_formats_are_undone_and_numbering_is_kept() {
        for (typed, stored) in
            [("12.0", "12"), ("１２", "12"), ("1,234", "1234"), ("1.2E+01", "12")]
        {
            assert_eq!(super::number_text(typed), stored);
        }
        for kept in ["1,2", "01", "101,102", "1e5", "3.5", "特別号"] {
            assert_eq!(super::number_text(kept), kept);
        }
    }
}
