//! What one row asks for, whichever kind of table it is in.

use std::sync::Arc;

use bunko_shared::catalog::Content;
use bunko_shared::doi::Agency;
use bunko_shared::files::{ItemFile, LICENCES};
use bunko_shared::item_types::ItemType;
use bunko_shared::items::VersionMode;
use bunko_shared::{Finding, IndexId, ItemId, Message, Node};
use chrono::NaiveDate;
use serde::Serialize;
use unicode_normalization::UnicodeNormalization;

use super::unmapped::Unmapped;
use crate::formats::table::{Row, cell_pointer, date_text, looks_like_a_date, whole_number};
use crate::formats::weko::INDEX_SEPARATOR;
use crate::site::Site;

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
    pub fn of<'a>(&'a self, site: &'a Site) -> crate::error::Result<&'a ItemType> {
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
    /// Its property is one that WEKO hides.
    #[serde(skip)]
    pub is_hidden: bool,
}

/// All that is serialised identifies a row that has no id.
#[derive(Default, Serialize)]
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
}

/// A heading or a keyword without what does not tell it apart: width, case, spaces and underscores.
pub fn loose(text: &str) -> String {
    let kept = text.nfkc().filter(|c| !c.is_whitespace() && !matches!(c, '_' | '-' | '*' | '#'));
    kept.flat_map(char::to_lowercase).collect()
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
}

impl<'a> CellReader<'a> {
    pub fn new(row: &'a Row) -> Self {
        let unreadable =
            row.faults.iter().map(|(column, fault)| fault.clone().at(cell_pointer(*column)));
        Self { row, findings: unreadable.collect() }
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
