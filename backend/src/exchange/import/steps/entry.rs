//! What one row asks for, whichever kind of table it is in.

use std::sync::Arc;

use bunko_shared::catalog::{Content, Element};
use bunko_shared::doi::Agency;
use bunko_shared::files::{ItemFile, LICENCES};
use bunko_shared::item_types::ItemType;
use bunko_shared::items::VersionMode;
use bunko_shared::questions::{Answers, Question};
pub use bunko_shared::typed::loose;
use bunko_shared::typed::whole_number;
use bunko_shared::{Finding, IndexId, ItemId, Message, Node, Text};
use chrono::NaiveDate;
use serde::Serialize;
use sha2::{Digest, Sha256};

use super::unmapped::Unmapped;
use crate::exchange::import::applying::item_links::Link;
use crate::exchange::import::sources::package::Place;
use crate::platform::table::{Row, cell_pointer, date_text, looks_like_a_date};
use crate::records::formats::weko::INDEX_SEPARATOR;
use crate::records::formats::weko::keys::unprefixed;
use crate::site::snapshot::Site;

const BAD_CELL: Message = Message::new(
    "bad_cell",
    "「{value}」は使えません。{expected} のいずれかにしてください",
    "“{value}” cannot be used here. Write one of: {expected}",
);
const BAD_ID: Message = Message::new(
    "bad_id",
    "「{value}」は ID ではありません。正の整数にしてください。Excel が 1.7E+12 のように丸めた場合は、列の書式を文字列にします",
    "“{value}” is not an id, which is a positive whole number. If Excel rounded it to the like of 1.7E+12, format the column as text",
);
const TURNED_INTO_DATE: Message = Message::new(
    "turned_into_date",
    "「{value}」は日付です。Excel が 1-2 などを日付に変えた可能性があります。列の書式を文字列にして、入力し直してください",
    "“{value}” is a date. Excel may have made it from the like of 1-2. Format the column as text, and type it again",
);
const BAD_DAY: Message = Message::new(
    "bad_date",
    "「{value}」は日付として読めません。2026-04-01 のように年、月、日の順で入力してください",
    "“{value}” cannot be read as a day. Write the year, month and day in that order, like 2026-04-01",
);
const WHICH_NUMBER: Message = Message::new(
    "number_unclear",
    "Excel は数値の末尾の 0 を残しません。「{value}」と「{value}0」のどちらですか。",
    "A spreadsheet drops the final zero of a number. Is this “{value}” or “{value}0”?",
);

#[derive(Clone)]
pub enum TypeOfRow {
    Known(i64),
    /// As a WEKO table's header has it. The site may have it already, or not yet.
    Described {
        item_type: Arc<ItemType>,
        is_named: bool,
    },
}

impl TypeOfRow {
    pub fn of<'a>(&'a self, site: &'a Site) -> crate::platform::error::Result<&'a ItemType> {
        match self {
            Self::Known(id) => site.item_type(*id),
            Self::Described { item_type, .. } => Ok(item_type),
        }
    }
}

/// An index by id, by names from the top, or by both.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct IndexReference {
    pub id: Option<IndexId>,
    pub names: Vec<String>,
}

impl IndexReference {
    pub fn named(path: &str) -> Self {
        let names = path.split(INDEX_SEPARATOR).map(str::trim).filter(|name| !name.is_empty());
        Self { id: None, names: names.map(str::to_owned).collect() }
    }
}

#[derive(Clone, Default, Serialize)]
pub struct FileEntry {
    pub file: ItemFile,
    /// Where its bytes are in the package. Empty if the row does not say.
    #[serde(skip)]
    pub path: String,
    /// Set if it has been found already, since it may lie outside its row's folder.
    #[serde(skip)]
    pub place: Option<Place>,
    #[serde(skip)]
    pub column: usize,
    /// WEKO's groups, which mean nothing here.
    pub groups: String,
    /// The date of a file that is not under embargo. It matters only if it is still to come.
    pub dated: Option<NaiveDate>,
    /// If it has an address: the field and value that make it an external link.
    pub link: Option<(String, Node)>,
    #[serde(skip)]
    pub states_access: bool,
    /// Its access is WEKO's `open_restricted`, whose terms and flow no table has.
    #[serde(skip)]
    pub needs_application: bool,
    /// Its property is one that WEKO hides.
    #[serde(skip)]
    pub is_hidden: bool,
}

/// All that is serialised identifies a row that has no id.
#[derive(Clone, Default, Serialize)]
pub struct Entry {
    pub id: Option<ItemId>,
    /// Of the site that the row comes from.
    #[serde(skip)]
    pub host: Option<String>,
    pub oai_identifier: Option<String>,
    /// The stamp of the item as it was exported.
    #[serde(skip)]
    pub revision: String,
    pub metadata: Node,
    /// None if the table has no column for them.
    pub files: Option<Vec<FileEntry>>,
    pub indexes: Vec<IndexReference>,
    pub public: Option<bool>,
    pub publish_date: Option<NaiveDate>,
    #[serde(skip)]
    pub mode: VersionMode,
    pub agency: Option<Agency>,
    pub doi: String,
    pub handle: String,
    #[serde(skip)]
    pub researchmap: bool,
    /// Left out here, so that a corrected remark in the margin does not make the row a new one.
    #[serde(skip)]
    pub unmapped: Vec<Unmapped>,
    #[serde(skip)]
    pub findings: Vec<Finding>,
    /// It is a whole JPCOAR record, as a crate's item is, and not a choice of columns.
    #[serde(skip)]
    pub is_record: bool,
    /// As an update, it leaves the item's files as they are.
    #[serde(skip)]
    pub keeps_files: bool,
    #[serde(skip)]
    pub links: Vec<Link>,
}

/// Stands for a long text in the id of a question.
pub fn short_id(text: &str) -> String {
    hex::encode(&Sha256::digest(text)[..4])
}

/// A licence's id from WEKO's code, or from its name or address. Anything else is terms of use.
pub fn licence(cell: &str) -> String {
    let wanted = loose(cell);
    let known = LICENCES.iter().enumerate().find(|(number, term)| {
        [&format!("license{number}"), term.value, term.label.ja, term.uri]
            .iter()
            .any(|name| loose(name) == wanted)
    });
    known.map_or(cell, |(_, term)| term.value).to_owned()
}

/// Reads cells as values, and notes those that are not.
pub struct CellReader<'a> {
    pub row: &'a Row,
    pub findings: Vec<Finding>,
    answers: &'a Answers,
}

impl<'a> CellReader<'a> {
    pub fn new(row: &'a Row) -> Self {
        static NONE: Answers = Answers(std::collections::BTreeMap::new());
        Self::answered(row, &NONE)
    }

    pub fn answered(row: &'a Row, answers: &'a Answers) -> Self {
        let unreadable =
            row.faults.iter().map(|(column, fault)| fault.clone().at(cell_pointer(*column)));
        Self { row, findings: unreadable.collect(), answers }
    }

    /// Asks about a cell, and gives the answer if there is one.
    pub fn ask(&mut self, question: Question, wording: Finding, column: usize) -> Option<&'a str> {
        self.answers.ask(question, wording.at(cell_pointer(column)), &mut self.findings)
    }

    /// The text for an element, without what a spreadsheet did to it.
    pub fn text(&mut self, element: &Element, column: usize) -> String {
        let mut cell = self.row.cell(column);
        let is_date = matches!(element.content, Content::Date | Content::DateSpan);
        let may_lack_zero = match unprefixed(element.name) {
            "volume" | "issue" | "version" | "edition" | "pageStart" | "pageEnd" => {
                self.row.decimals.contains(&column)
            }
            // Also as text, since this is how a spreadsheet saves `2020.10` as CSV.
            _ => is_date && cell.len() == 6 && cell.ends_with(".1"),
        };
        if may_lack_zero {
            let question = Question::new(format!("{}:{cell}", unprefixed(element.name)));
            let question = [cell.to_owned(), format!("{cell}0")].into_iter().fold(
                question,
                |question, number| {
                    let shown = if is_date { date_text(&number) } else { number.clone() };
                    question.choice(number, Text::new(&shown, &shown))
                },
            );
            cell = self.ask(question, WHICH_NUMBER.with("value", cell), column).unwrap_or(cell);
        }
        if is_date { date_text(cell) } else { cell.to_owned() }
    }

    fn parse<T>(
        &mut self,
        column: usize,
        fault: impl FnOnce() -> Finding,
        parse: impl FnOnce(&str) -> Option<T>,
    ) -> Option<T> {
        let cell = Some(self.row.cell(column)).filter(|cell| !cell.is_empty())?;
        let value = parse(cell);
        self.findings
            .extend(value.is_none().then(|| fault().with("value", cell).at(cell_pointer(column))));
        value
    }

    pub fn id(&mut self, column: usize) -> Option<i64> {
        self.parse(column, || BAD_ID.into(), |cell| whole_number(cell).filter(|id| *id > 0))
    }

    pub fn count(&mut self, column: usize) -> Option<u64> {
        self.parse(column, || BAD_CELL.with("expected", "0, 1, 2…"), whole_number)
            .map(|count| count as u64)
    }

    pub fn day(&mut self, column: usize) -> Option<NaiveDate> {
        self.parse(
            column,
            || BAD_DAY.into(),
            |cell| Some(date_text(cell)).filter(|day| Content::Date.accepts(day))?.parse().ok(),
        )
    }

    /// As [`Self::day`], in a column where people also write that there is no embargo.
    pub fn opening_day(&mut self, column: usize) -> Option<NaiveDate> {
        let says_none =
            ["", "なし", "無し", "無", "none", "no"].contains(&&*loose(self.row.cell(column)));
        if says_none { None } else { self.day(column) }
    }

    /// If the cell is a volume, issue or page that a spreadsheet seems to have made a date of.
    pub fn turned_into_date(&self, element: &str, column: usize) -> Option<Finding> {
        let cell = self.row.cell(column);
        let is_number = matches!(
            element,
            "jpcoar:volume" | "jpcoar:issue" | "jpcoar:pageStart" | "jpcoar:pageEnd"
        );
        (is_number && (self.row.dates.contains(&column) || looks_like_a_date(cell)))
            .then(|| TURNED_INTO_DATE.with("value", cell).at(cell_pointer(column)))
    }

    pub fn choice<T: Copy>(&mut self, column: usize, choices: &[(&str, T)]) -> Option<T> {
        let names = || choices.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(", ");
        self.parse(
            column,
            || BAD_CELL.with("expected", names()),
            |cell| {
                choices.iter().find(|(name, _)| loose(name) == loose(cell)).map(|(_, value)| *value)
            },
        )
    }

    pub fn status(&mut self, column: usize) -> Option<bool> {
        self.choice(
            column,
            &[("public", true), ("private", false), ("公開", true), ("非公開", false)],
        )
    }

    pub fn agency(&mut self, column: usize) -> Option<Agency> {
        self.choice(column, &Agency::ALL.map(|agency| (agency.id(), agency)))
    }
}
