//! CSV and TSV.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::HashMap;
use std::io::{self, BufReader, Read, Take};
use std::iter::from_fn;
use std::path::Path;

use bunko_shared::{Finding, Message};
use csv::{ByteRecord, Reader, ReaderBuilder};
use encoding_rs::{Encoding, UTF_8};

use super::line_feeds::LineFeeds;
use super::quotes::Requoted;
use super::workbook::FORMULA_ERROR;
use super::{KnownHeadings, Row, Table, too_long, trimmed, unreadable};
use crate::platform::table::text_encoding;

pub(super) const MAX_ROW_BYTES: u64 = 32 << 20;
const DELIMITERS: [u8; 4] = [b'|', b';', b'\t', b','];
/// As a spreadsheet saves them in text.
const FORMULA_ERRORS: [&str; 7] =
    ["#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"];
const SNIFFED_BYTES: u64 = 256 << 10;
/// Follows the text as a row of its own. If it turns up inside a cell, a quote was left open.
const END: &str = "\u{FDD0}";

const BAD_BYTES: Message = Message::new(
    "bad_encoding",
    "{line} 行目に {encoding} として読めないバイトがあります。UTF-8 で保存し直してください",
    "Line {line} has bytes that are not {encoding}. Save the file again as UTF-8",
);
const WIDE_TEXT: Message = Message::new(
    "bad_encoding",
    "UTF-32、または BOM のない UTF-16 は読めません。UTF-8 で保存し直してください",
    "UTF-32, and UTF-16 with no byte order mark, cannot be read. Save the file again as UTF-8",
);
const OPEN_QUOTE: Message = Message::new(
    "unclosed_quote",
    "{row} 行目で始まる引用符 (\") が閉じられていません",
    "A quotation mark (\") in row {row} is never closed",
);

pub(super) fn open(path: &Path, known_headings: KnownHeadings) -> Result<Table, Finding> {
    let (text, encoding) = text_encoding::open(path).map_err(unreadable)?;
    let (mut text, mut head) = (LineFeeds::new(text), Vec::new());
    (&mut text).take(SNIFFED_BYTES).read_to_end(&mut head).map_err(unreadable)?;
    if head.iter().filter(|byte| **byte == 0).count() * 20 > head.len() {
        return Err(WIDE_TEXT.into());
    }
    let delimiter = take_delimiter(&mut head, known_headings);
    let text = Requoted::new(BufReader::new(io::Cursor::new(head).chain(text)), delimiter);
    let whole = text.chain(io::Cursor::new(format!("\n{END}\n")));
    let mut rows = Records {
        reader: reader(whole.take(0), delimiter),
        record: ByteRecord::new(),
        encoding,
        breaks_in_cells: 0,
    };
    let rows = from_fn(move || rows.next().transpose());
    Ok(Table { sheet: None, encoding: encoding.name(), rows: Some(Box::new(rows)) })
}

fn take_delimiter(head: &mut Vec<u8>, known_headings: KnownHeadings) -> u8 {
    match *head.as_slice() {
        // Excel's own hint, which it does not show as a row.
        [b's', b'e', b'p', b'=', delimiter, b'\n', ..] => {
            head.drain(..6);
            delimiter
        }
        _ => delimiter_of_header(head, known_headings).unwrap_or_else(|| likeliest_delimiter(head)),
    }
}

/// The rows of a text with LF for line breaks, each cell as it is written.
pub fn rows_of(text: String) -> impl Iterator<Item = Vec<String>> {
    let mut text = text.into_bytes();
    let delimiter = take_delimiter(&mut text, |_| 0);
    let records = reader(Requoted::new(io::Cursor::new(text), delimiter), delimiter);
    records.into_records().map_while(Result::ok).map(|row| row.iter().map(str::to_owned).collect())
}

fn reader<R: Read>(text: R, delimiter: u8) -> Reader<R> {
    ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(text)
}

/// The one under which the earliest row has headings that are known, and has the most of them.
fn delimiter_of_header(head: &[u8], known_headings: KnownHeadings) -> Option<u8> {
    let headers = DELIMITERS.into_iter().filter_map(|delimiter| {
        reader(head, delimiter).records().take(50).flatten().find_map(|record| {
            let known = known_headings(&record.iter().map(trimmed).collect::<Vec<_>>());
            let line = record.position()?.line();
            // A table of one column has no separator, and a tab is the least likely to cut it.
            let rank = (Reverse(line), known, record.len(), delimiter == b'\t');
            (known > 0).then_some((rank, delimiter))
        })
    });
    headers.max().map(|(_, delimiter)| delimiter)
}

/// With no header: the one that cuts the most rows into the same number of cells. Text has commas and semicolons
/// of its own, but hardly ever tabs, so tabs on most rows settle it.
fn likeliest_delimiter(head: &[u8]) -> u8 {
    let score = |delimiter: &u8| {
        let (mut rows_by_width, mut rows) = (HashMap::new(), 0);
        for record in reader(head, *delimiter).byte_records().take(50).flatten() {
            rows += 1;
            if record.len() > 1 {
                *rows_by_width.entry(record.len()).or_insert(0) += 1;
            }
        }
        let is_tabbed = *delimiter == b'\t' && rows_by_width.values().sum::<usize>() * 2 > rows;
        (is_tabbed, rows_by_width.into_iter().map(|(width, rows)| rows * rows * (width - 1)).max())
    };
    DELIMITERS.into_iter().max_by_key(score).unwrap_or(b',')
}

struct Records<R> {
    reader: Reader<Take<R>>,
    record: ByteRecord,
    encoding: &'static Encoding,
    breaks_in_cells: usize,
}

impl<R: Read> Records<R> {
    fn next(&mut self) -> Result<Option<Row>, Finding> {
        self.reader.get_mut().set_limit(MAX_ROW_BYTES);
        let is_read = self.reader.read_byte_record(&mut self.record).map_err(unreadable)?;
        let bytes = self.record.as_slice();
        if !is_read || bytes == END.as_bytes() {
            return Ok(None);
        }
        self.breaks_in_cells += bytes.iter().filter(|byte| **byte == b'\n').count();
        let number = self.reader.position().line() as usize - 1 - self.breaks_in_cells;
        if bytes.trim_ascii_end().ends_with(END.as_bytes()) {
            return Err(OPEN_QUOTE.with("row", number + 1));
        }
        if self.reader.get_ref().limit() == 0 {
            return Err(too_long(number + 1));
        }
        let mut row = Row { number, ..Row::default() };
        for (position, cell) in self.record.iter().enumerate() {
            let text = String::from_utf8_lossy(cell);
            if matches!(text, Cow::Owned(_))
                || (self.encoding != UTF_8 && text.contains('\u{FFFD}'))
            {
                let fault = BAD_BYTES.with("line", number).with("encoding", self.encoding.name());
                row.faults.push((position, fault));
            }
            let text = trimmed(&text);
            if FORMULA_ERRORS.contains(&text) {
                row.faults.push((position, FORMULA_ERROR.with("error", text)));
            }
            row.cells
                .push(text.strip_prefix('\'').filter(|rest| is_risky(rest)).unwrap_or(text).into());
        }
        Ok(Some(row))
    }
}

/// A cell for CSV or TSV that no spreadsheet takes for a formula. Reading undoes it.
pub fn defuse(cell: &str) -> Cow<'_, str> {
    if is_risky(cell) { format!("'{cell}").into() } else { cell.into() }
}

fn is_risky(cell: &str) -> bool {
    let is_number = cell.bytes().skip(1).all(|byte| byte.is_ascii_digit() || byte == b'.');
    match cell.trim_start_matches('\'').chars().next() {
        Some('=' | '@') => true,
        Some('+' | '-') => !is_number,
        _ => false,
    }
}
