//! The simple sheet: one row of plain headings, then a new item on each row.

mod columns;
mod fields;
mod files;
mod record;
pub mod template;

use bunko_shared::bulk::{ImportOptions, JournalIssue};
use bunko_shared::doi::ContentClass;
use bunko_shared::item_types::{FULL, ItemType, ready_type_for};
use bunko_shared::typed::loose;
use bunko_shared::typed_ids;
use bunko_shared::{Finding, Message, Node, Text};
use chrono::NaiveDate;

use self::columns::{Heading, Meaning};
use super::embargo;
use super::entry::{CellReader, Entry, IndexReference, licence};
use super::unmapped::Unmapped;
use crate::platform::error::Result;
use crate::platform::table::{Row, cell_pointer, column_letters};
use crate::site::snapshot::Site;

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

pub struct Layout {
    /// In the template's order, so that the sheet's own order changes nothing.
    columns: Vec<(usize, Heading)>,
    /// The columns whose headings are not the template's.
    others: Vec<(usize, String)>,
    /// The sheet's name and the lines above its headings, one of which may name an item type.
    titles: Vec<String>,
    issue: Option<Box<JournalIssue>>,
}

/// Each with its position.
fn known<'a>(cells: impl Iterator<Item = &'a str>) -> Vec<(usize, Heading)> {
    cells.enumerate().filter_map(|(at, cell)| Some((at, Heading::read(cell)?))).collect()
}

fn has_title(columns: &[(usize, Heading)]) -> bool {
    columns.iter().any(|(_, heading)| heading.column().element() == Some("dc:title"))
}

/// How many of a row's cells are headings, if it is the header.
pub fn known_headings(cells: &[&str]) -> usize {
    Some(known(cells.iter().copied()))
        .filter(|columns| has_title(columns))
        .map_or(0, |all| all.len())
}

impl Layout {
    /// Gives the number of rows before the first item too.
    pub fn find(
        top: &[Row],
        sheet: Option<&str>,
        options: &ImportOptions,
    ) -> Result<Option<(usize, Self)>, Finding> {
        let headed = top
            .iter()
            .zip(1..)
            .map(|(row, length)| (length, known(row.cells.iter().map(String::as_str))));
        let mut headed = headed.filter(|(_, columns)| has_title(columns));
        let bare = || options.issue.as_ref().map(|_| (0_usize, known(PASTED.into_iter())));
        let Some((length, mut columns)) = headed.next().or_else(bare) else {
            return Ok(None);
        };
        columns.sort_by_key(|(_, heading)| *heading);
        if let Some([_, (at, _)]) = columns.windows(2).find(|pair| pair[0].1 == pair[1].1) {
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
            !matches!(&**heading, "" | "エラー" | "Error") && Heading::read(heading).is_none()
        };
        let others = headings.filter(is_other).collect();
        Ok(Some((
            length,
            Self { columns, others, titles, issue: options.issue.clone().map(Box::new) },
        )))
    }

    pub fn reads(&self, column: usize) -> bool {
        self.is_known(column) || self.others.iter().any(|(at, _)| *at == column)
    }

    pub fn findings(&self, site: &Site, used: &[bool]) -> Vec<Finding> {
        let named = self.named_type(site);
        let is_field =
            |at: usize| named.and_then(|named| fields::headed(named, self.other(at))).is_some();
        let unread =
            (0..used.len()).filter(|at| used[*at] && !self.is_known(*at) && !is_field(*at));
        let fate = |at: usize| if self.reads(at) { KEPT_LOCAL } else { NOT_READ };
        unread.map(|at| fate(at).at(cell_pointer(at)).warning()).collect()
    }

    fn is_known(&self, column: usize) -> bool {
        self.columns.iter().any(|(at, _)| *at == column)
    }

    /// The heading of a column that is not one of the template's.
    fn other(&self, column: usize) -> &str {
        self.others.iter().find(|(at, _)| *at == column).map_or("", |(_, heading)| heading)
    }

    fn column(&self, meaning: Meaning) -> usize {
        let found = self.columns.iter().find(|(_, heading)| heading.column().meaning == meaning);
        found.map_or(usize::MAX, |(at, _)| *at)
    }

    /// The column of each JSON Pointer, written without list positions, to place findings in cells.
    pub fn origins(&self, item_type: &ItemType) -> Vec<(String, usize)> {
        let origin = |(at, heading): &(usize, Heading)| match heading.column().meaning {
            Meaning::Setting(pointer) => Some((pointer.to_owned(), *at)),
            Meaning::File(_) => Some(("/files".to_owned(), *at)),
            Meaning::Opens(_) => Some(("/opens_on".to_owned(), *at)),
            Meaning::Value(path, _) | Meaning::List(_, path, _) => {
                let element = heading.column().element()?;
                let field = item_type.pointer_for(element)?.replace("/0/", "/");
                Some((format!("{field}{}/value", &path[element.len()..]), *at))
            }
        };
        let own = self.others.iter().filter_map(|(at, heading)| {
            Some((format!("{}/value", fields::headed(item_type, heading)?.pointer()), *at))
        });
        self.columns.iter().filter_map(origin).chain(own).collect()
    }

    pub fn entry(
        &self,
        site: &Site,
        row: &Row,
        options: &ImportOptions,
        today: NaiveDate,
    ) -> Result<(i64, Entry)> {
        let (mut cells, languages) =
            (CellReader::answered(row, &options.answers), self.languages(row));
        let setting = |pointer| self.column(Meaning::Setting(pointer));
        let mut record = self.record(&mut cells, &languages);
        let item_type = self.item_type(site, &mut record)?;
        let shared = self.issue.clone().unwrap_or_default();
        let agency = cells.agency(setting("/agency")).or(shared.agency);
        if let Some(agency) = agency {
            self.ask_for_language(&mut cells, &mut record, agency);
        }
        let (mut metadata, mut unknown) = (item_type.metadata_from(&record), Vec::new());
        for at in (0..row.cells.len()).filter(|at| !self.is_known(*at) && !row.cell(*at).is_empty())
        {
            let field =
                self.named_type(site).and_then(|_| fields::headed(item_type, self.other(at)));
            match field.and_then(|field| Some((field, fields::leaf(field)?))) {
                Some((field, leaf)) => {
                    let value = languages.value(leaf, &cells.text(leaf, at), None);
                    metadata.push(&field.id, fields::value(field, leaf, value));
                }
                None => unknown.push((at, self.other(at))),
            }
        }
        let terms = Some(row.cell(setting("/licence"))).filter(|cell| !cell.is_empty());
        let is_thesis = ContentClass::of(&record) == Some(ContentClass::Thesis);
        let mut files =
            self.files(&mut cells, &licence(terms.unwrap_or(&shared.licence)), is_thesis, today);
        embargo::ask(&mut cells, unknown.iter().copied(), files.iter_mut(), today);
        let unmapped =
            unknown.into_iter().filter(|(at, _)| self.reads(*at)).map(|(at, heading)| Unmapped {
                label: Text::new(heading, heading),
                text: row.cell(at).to_owned(),
            });
        let entry = Entry {
            unmapped: unmapped.collect(),
            metadata,
            files: Some(files),
            indexes: row
                .cell(setting("/indexes"))
                .lines()
                .map(IndexReference::named)
                .filter(|index| !index.names.is_empty())
                .collect(),
            public: cells.status(setting("/public")).or(Some(true)),
            publish_date: cells.day(setting("/publish_date")),
            agency,
            doi: typed_ids::doi(row.cell(setting("/suffix"))),
            findings: cells.findings,
            ..Entry::default()
        };
        Ok((item_type.id, entry))
    }

    fn named_type<'a>(&self, site: &'a Site) -> Option<&'a ItemType> {
        site.item_types.values().find(|known| {
            [&known.name.ja, &known.name.en].iter().any(|name| self.titles.contains(&loose(name)))
        })
    }

    /// The one that the sheet names, else the one that suits the row, if it has room for every cell.
    fn item_type<'a>(&self, site: &'a Site, record: &mut Node) -> Result<&'a ItemType> {
        let named = self.named_type(site);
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
