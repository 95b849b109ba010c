//! The KBART title list, with ERDB-JP's nine further columns.

use bunko_shared::indexes::journals::{Journal, TITLE};
use bunko_shared::{IndexId, paths};
use chrono::NaiveDate;
use rust_xlsxwriter::{Format, Workbook, XlsxError};

use crate::platform::config::Config;

#[rustfmt::skip]
const COLUMNS: [&str; 34] = [
    "publication_title", "print_identifier", "online_identifier",
    "date_first_issue_online", "num_first_vol_online", "num_first_issue_online",
    "date_last_issue_online", "num_last_vol_online", "num_last_issue_online",
    "title_url", "first_author", "title_id", "embargo_info", "coverage_depth", "notes",
    "publisher_name", "publication_type", "date_monograph_published_print",
    "date_monograph_published_online", "monograph_volume", "monograph_edition", "first_editor",
    "parent_publication_title_id", "preceding_publication_title_id", "access_type",
    "language", "title_alternative", "title_transcription", "ncid", "ndl_callno", "ndl_bibid",
    "jstage_code", "ichushi_code", "deleted",
];

/// The file's name without its extension.
pub fn stem(config: &Config, day: NaiveDate) -> String {
    let provider: String = config.host().chars().filter(char::is_ascii_alphanumeric).collect();
    format!("{provider}_Global_AllTitles_{day}")
}

pub fn file_name(config: &Config, day: NaiveDate) -> String {
    stem(config, day) + ".txt"
}

type Row = [String; COLUMNS.len()];

/// The journals that are marked for output, by title.
fn rows(config: &Config, mut journals: Vec<(IndexId, Journal)>) -> Vec<Row> {
    journals.retain(|(_, journal)| journal.output);
    journals.sort_by_cached_key(|(_, journal)| journal.get(TITLE).to_lowercase());
    let rows = journals.iter().map(|(id, journal)| {
        COLUMNS.map(|column| match column {
            "title_url" => config.url(&paths::index(*id)),
            "title_id" => id.to_string(),
            _ => journal.get(column).to_owned(),
        })
    });
    rows.collect()
}

pub fn list(config: &Config, journals: Vec<(IndexId, Journal)>) -> String {
    let line = |row: Row| row.map(|cell| as_text(&cell)).join("\t");
    let lines = rows(config, journals).into_iter().map(line);
    [COLUMNS.join("\t")].into_iter().chain(lines).map(|line| line + "\n").collect()
}

/// The same list for Excel, which misreads UTF-8 without the byte order mark that KBART forbids.
/// Every cell is text, so that no ISBN becomes a number and no month a day.
pub fn workbook(config: &Config, journals: Vec<(IndexId, Journal)>) -> Result<Vec<u8>, XlsxError> {
    let mut book = Workbook::new();
    let sheet = book.add_worksheet().set_name("KBART")?;
    let (bold, text) = (Format::new().set_bold(), Format::new().set_num_format("@"));
    for (at, column) in (0..).zip(COLUMNS) {
        sheet.set_column_format(at, &text)?.set_column_width(at, 28)?;
        sheet.write_string_with_format(0, at, column, &bold)?;
    }
    for (number, row) in (1..).zip(rows(config, journals)) {
        for (at, cell) in (0..).zip(row) {
            sheet.write_string_with_format(number, at, cell, &text)?;
        }
    }
    sheet.set_freeze_panes(1, 1)?;
    book.save_to_buffer()
}

/// The text file may be opened in a spreadsheet, and KBART has no quoting. A leading space keeps a
/// value from being run as a formula.
fn as_text(value: &str) -> String {
    let is_formula = value.trim_start_matches('"').starts_with(['=', '+', '-', '@']);
    format!("{}{value}", if is_formula { " " } else { "" })
}
