//! The KBART title list, with ERDB-JP's nine further columns.

use bunko_shared::journals::{Journal, TITLE};
use bunko_shared::{IndexId, paths};
use chrono::NaiveDate;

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

pub fn file_name(config: &Config, day: NaiveDate) -> String {
    let provider: String = config.host().chars().filter(char::is_ascii_alphanumeric).collect();
    format!("{provider}_Global_AllTitles_{day}.txt")
}

/// The journals that are marked for output, by title.
pub fn list(config: &Config, mut journals: Vec<(IndexId, Journal)>) -> String {
    journals.retain(|(_, journal)| journal.output);
    journals.sort_by_cached_key(|(_, journal)| journal.get(TITLE).to_lowercase());
    let rows = journals.iter().map(|(id, journal)| {
        let cells = COLUMNS.map(|column| match column {
            "title_url" => config.url(&paths::index(*id)),
            "title_id" => id.to_string(),
            _ => as_text(journal.get(column)),
        });
        cells.join("\t")
    });
    [COLUMNS.join("\t")].into_iter().chain(rows).map(|line| line + "\n").collect()
}

/// Librarians open the list in a spreadsheet, and KBART has no quoting. A leading space keeps a
/// value from being run as a formula.
fn as_text(value: &str) -> String {
    let is_formula = value.trim_start_matches('"').starts_with(['=', '+', '-', '@']);
    format!("{}{value}", if is_formula { " " } else { "" })
}
