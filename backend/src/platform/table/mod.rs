//! Tables as people save them (XLSX, CSV or TSV, in any encoding), read one row at a time.

mod date_cells;
mod delimited;
mod line_feeds;
mod number_cells;
mod quotes;
pub mod text_encoding;
mod values;
mod workbook;

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::LazyLock;

use bunko_shared::{Finding, Message, typed};
pub use delimited::{defuse, rows_of};
pub use values::{date_text, looks_like_a_date};

use crate::platform::turns::{Turns, cores};

/// The threads that go through uploaded tables and packages.
pub static READING: LazyLock<Turns> = LazyLock::new(|| Turns::new(cores().max(2)));

pub const MAX_ROWS: usize = 2_000_000;
pub const MAX_CELL_CHARACTERS: usize = 1_000_000;

const UNREADABLE: Message = Message::new(
    "unreadable_file",
    "ファイルを読み取れません: {reason}",
    "The file cannot be read: {reason}",
);
const OLD_OR_LOCKED: Message = Message::new(
    "old_workbook",
    "古い形式 (.xls) またはパスワード付きのブックです。パスワードなしの .xlsx で保存し直してください",
    "This is an old (.xls) or password-protected workbook. Save it again as .xlsx without a password",
);
const TOO_MANY_ROWS: Message = Message::new(
    "too_many_rows",
    "表が {max} 行を超えています。ファイルを分けてください",
    "The table has more than {max} rows. Split it into several files",
);
const CELL_TOO_LONG: Message = Message::new(
    "cell_too_long",
    "{row} 行目のセルが {max} 文字を超えています",
    "A cell in row {row} is longer than {max} characters",
);

/// A row with something in it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Row {
    /// As a spreadsheet shows it: from 1, counting empty rows.
    pub number: usize,
    /// Trimmed, with LF for line breaks and dates as `2027-04-01` or `2027-04`. Empty ones at the end are left off.
    pub cells: Vec<String>,
    /// What is amiss with its cells, by position. A row must not be imported if it needs one that has an error.
    pub faults: Vec<(usize, Finding)>,
    /// The positions of the cells that a workbook holds as dates.
    pub dates: Vec<usize>,
    /// The positions of the numbers that may have been typed with one more zero, as `1.10` for `1.1`.
    pub decimals: Vec<usize>,
}

impl Row {
    pub fn cell(&self, position: usize) -> &str {
        self.cells.get(position).map_or("", String::as_str)
    }
}

type Rows = Box<dyn Iterator<Item = Result<Row, Finding>>>;

/// Gives its rows in order. An error is about the whole table, and ends it.
pub struct Table {
    /// The name of the sheet, if the file is a workbook.
    pub sheet: Option<String>,
    /// Such as `UTF-8`, `Shift_JIS` or `XLSX`.
    pub encoding: &'static str,
    rows: Option<Rows>,
}

/// How many of a row's cells are headings, if it is a header.
pub type KnownHeadings = fn(&[&str]) -> usize;

/// The tables in a file: one for text, and one per visible sheet for a workbook. The content
/// decides which it is, not the name.
pub fn open(path: &Path, known_headings: KnownHeadings) -> Result<Vec<Table>, Finding> {
    let mut head = Vec::new();
    File::open(path).and_then(|file| file.take(4).read_to_end(&mut head)).map_err(unreadable)?;
    match head.as_slice() {
        b"PK\x03\x04" => workbook::open(path),
        b"\xD0\xCF\x11\xE0" => Err(OLD_OR_LOCKED.into()),
        _ => Ok(vec![delimited::open(path, known_headings)?]),
    }
}

pub fn unreadable(reason: impl std::fmt::Display) -> Finding {
    UNREADABLE.with("reason", reason)
}

/// A column as a spreadsheet names it: `A` for 0, `AA` for 26.
pub fn column_letters(position: usize) -> String {
    let last = char::from(b'A' + (position % 26) as u8);
    if position < 26 { last.into() } else { format!("{}{last}", column_letters(position / 26 - 1)) }
}

/// A column as a report names it: `B (Title)`.
pub fn column_name(position: usize, heading: &str) -> String {
    let letters = column_letters(position);
    if heading.is_empty() { letters } else { format!("{letters} ({heading})") }
}

/// The pointer of a finding about one cell.
pub fn cell_pointer(column: usize) -> String {
    format!("/cells/{column}")
}

/// Undoes [`cell_pointer`].
pub fn pointed_column(pointer: &str) -> Option<usize> {
    pointer.strip_prefix("/cells/")?.parse().ok()
}

fn too_long(row: usize) -> Finding {
    CELL_TOO_LONG.with("row", row).with("max", MAX_CELL_CHARACTERS)
}

/// Without the spaces, visible or not, that typing and pasting leave at either end.
pub fn trimmed(cell: &str) -> &str {
    cell.trim_matches(|c: char| {
        c.is_whitespace() || matches!(c, '\u{FEFF}' | '\u{200B}' | '\u{1A}')
    })
}

impl Iterator for Table {
    type Item = Result<Row, Finding>;

    fn next(&mut self) -> Option<Self::Item> {
        let failure = loop {
            let mut row = match self.rows.as_mut()?.next()? {
                Ok(row) if row.number <= MAX_ROWS => row,
                Ok(_) => break TOO_MANY_ROWS.with("max", MAX_ROWS),
                Err(finding) => break finding,
            };
            for (at, cell) in row.cells.iter_mut().enumerate() {
                if let Some(warning) = typed::removal(cell) {
                    *cell = trimmed(&typed::text(cell)).to_owned();
                    row.faults.push((at, warning));
                }
            }
            row.cells.truncate(
                row.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |at| at + 1),
            );
            let is_too_long = |cell: &String| {
                cell.len() > MAX_CELL_CHARACTERS && cell.chars().count() > MAX_CELL_CHARACTERS
            };
            let long = (0..row.cells.len()).filter(|at| is_too_long(&row.cells[*at]));
            row.faults.extend(long.map(|at| (at, too_long(row.number))));
            if !row.cells.is_empty() {
                return Some(Ok(row));
            }
        };
        self.rows = None;
        Some(Err(failure))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(bytes: &[u8]) -> (&'static str, Vec<Result<Row, Finding>>) {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        let table = open(file.path(), |_| 0).unwrap().remove(0);
        (table.encoding, table.collect())
    }

    fn cells(bytes: &[u8]) -> Vec<(usize, Vec<String>)> {
        read(bytes).1.into_iter().map(Result::unwrap).map(|row| (row.number, row.cells)).collect()
    }

    fn faulty(rows: Vec<Result<Row, Finding>>) -> Vec<Vec<usize>> {
        rows.into_iter()
            .map(|row| row.unwrap().faults.iter().map(|(at, _)| *at).collect())
            .collect()
    }

    #[test]
    fn encodings_separators_and_line_ends_give_the_same_rows() {
        let text = "題名,日付\n\n\"髙①～の\n研究\", 2027/4/1 ,\n,,\n紀要について,\n";
        let expected = cells(text.as_bytes());
        assert_eq!(expected[1], (3, vec!["髙①～の\n研究".to_owned(), "2027/4/1".to_owned()]));
        assert_eq!(expected[2].0, 5);
        for bytes in [
            format!("\u{FEFF}{text}").into_bytes(),
            text.replace('\n', "\r\n").replace(',', "\t").into_bytes(),
            text.replace('\n', "\r").replace(',', ";").into_bytes(),
            format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
            format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
            encoding_rs::SHIFT_JIS.encode(text).0.into_owned(),
            encoding_rs::EUC_JP.encode(text).0.into_owned(),
            encoding_rs::ISO_2022_JP.encode(text).0.into_owned(),
        ] {
            assert_eq!(cells(&bytes), expected, "{}", read(&bytes).0);
        }
    }

    #[test]
    fn wide_text_that_no_spreadsheet_writes_is_refused_with_the_cause() {
        let text = "\u{FEFF}題名,日付\n紀要,2027\n";
        for bytes in [
            Vec::from_iter(text.chars().flat_map(|c| u32::from(c).to_be_bytes())),
            Vec::from_iter(text.chars().flat_map(|c| u32::from(c).to_le_bytes())),
            Vec::from_iter(text.encode_utf16().skip(1).flat_map(u16::to_le_bytes)),
        ] {
            let file = tempfile::NamedTempFile::new().unwrap();
            std::fs::write(&file, bytes).unwrap();
            assert!(open(file.path(), |_| 0).err().unwrap().message.en.starts_with("UTF-32"));
        }
    }

    #[test]
    fn a_bad_byte_spoils_only_its_row() {
        let (_, rows) = read(&["題名,著者の氏名と所属\n紀要,".as_bytes(), b"\xFF\na,b"].concat());
        assert_eq!(faulty(rows), [vec![], vec![1], vec![]]);
    }

    #[test]
    fn a_bad_byte_does_not_change_the_encoding_of_the_other_rows() {
        let rows = "題名\n琵琶湖の水質に関する研究\n日本語教育の現状と課題\n地域社会と図書館\n";
        for (encoding, text) in [
            (encoding_rs::EUC_JP, rows),
            (encoding_rs::SHIFT_JIS, rows),
            (encoding_rs::UTF_8, "Author\nMüller\n"),
        ] {
            let (name, rows) = read(&[&*encoding.encode(text).0, b"a\xFF\n"].concat());
            assert_eq!(name, encoding.name());
            assert_eq!(faulty(rows).pop().unwrap(), [0]);
        }
    }

    #[test]
    fn a_cell_that_begins_with_a_quotation_keeps_its_marks() {
        let text = "\"Kokoro\" and \"Mon\"\t\"a \"\"b\"\"\n\"\"c\"\" d\" \t\"e\" f\n\"\"\tg\"\n";
        let rows = cells(text.as_bytes());
        assert_eq!(rows[0].1, ["\"Kokoro\" and \"Mon\"", "a \"b\"\n\"c\" d", "\"e\" f"]);
        assert_eq!(rows[1].1, ["", "g\""]);
        assert_eq!(cells("\"a, b\"\u{3000},\"c\"\u{1A}".as_bytes())[0].1, ["a, b", "c"]);
    }

    #[test]
    fn a_merged_cell_is_named_in_the_rows_that_it_leaves_empty() {
        let mut book = rust_xlsxwriter::Workbook::new();
        let sheet = book.add_worksheet();
        sheet.merge_range(0, 1, 2, 1, "12", &rust_xlsxwriter::Format::new()).unwrap();
        sheet.merge_range(0, 3, 1, 3, "note", &rust_xlsxwriter::Format::new()).unwrap();
        sheet.merge_range(0, 5, 8, 7, "", &rust_xlsxwriter::Format::new()).unwrap();
        sheet.write_column(0, 0, ["a", "b", "c", "d"]).unwrap();
        let (_, rows) = read(&book.save_to_buffer().unwrap());
        assert_eq!(faulty(rows), [vec![], vec![1, 3], vec![1], vec![]]);
    }

    #[test]
    fn sheets_that_are_read_side_by_side_each_give_all_their_rows() {
        let mut book = rust_xlsxwriter::Workbook::new();
        for first in [0, 1000] {
            book.add_worksheet().write_column(0, 0, first..first + 200_u32).unwrap();
        }
        let file = tempfile::NamedTempFile::new().unwrap();
        book.save(file.path()).unwrap();
        let mut tables = open(file.path(), |_| 0).unwrap();
        for number in 0..=200 {
            for (table, first) in tables.iter_mut().zip([0, 1000]) {
                let cell = table.next().map(|row| row.unwrap().cell(0).to_owned());
                assert_eq!(cell, (number < 200).then(|| (first + number).to_string()));
            }
        }
    }

    #[test]
    fn a_date_cell_is_as_exact_as_it_is_shown() {
        use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};
        let custom = |code| Format::new().set_num_format(code);
        let built_in = |id| Format::new().set_num_format_index(id);
        for (format, month, day, read) in [
            (built_in(14), 4, 1, "2027-04-01"),
            (built_in(17), 4, 1, "2027-04"),
            (built_in(31), 4, 1, "2027-04-01"),
            (built_in(55), 4, 1, "2027-04"),
            (custom("yyyy\"年\"m\"月\";@"), 4, 1, "2027-04"),
            (custom("[$-ja-JP-x-gannen]ggge\"年\"m\"月\""), 4, 1, "2027-04"),
            (custom("[Red]\"issued \"mmmm\\ yyyy"), 4, 1, "2027-04"),
            (custom("[$-F800]dddd\\,\\ mmmm\\ dd\\,\\ yyyy"), 4, 1, "2027-04-01"),
            (custom("yyyy/mm"), 4, 15, "2027-04-15"),
            (custom("yyyy"), 1, 1, "2027"),
            (custom("yyyy"), 4, 1, "2027-04"),
        ] {
            let (mut book, date) = (Workbook::new(), ExcelDateTime::from_ymd(2027, month, day));
            book.add_worksheet().write_datetime_with_format(0, 0, date.unwrap(), &format).unwrap();
            assert_eq!(cells(&book.save_to_buffer().unwrap())[0].1, [read], "{format:?}");
        }
    }

    #[test]
    fn a_quote_that_never_closes_is_named() {
        let (_, rows) = read(b"a,b\n1,\"2\n3,4\n");
        assert!(rows[1].as_ref().unwrap_err().message.en.contains("row 2"));
    }

    #[test]
    fn defused_formulas_read_back_as_they_were() {
        for cell in ["=1+1", "'=1", "-12.5", "@home", "'tis"] {
            assert!(!defuse(cell).starts_with(['=', '@']));
            assert_eq!(cells(defuse(cell).as_bytes())[0].1, [cell]);
        }
    }
}
