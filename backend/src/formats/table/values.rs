//! Numbers and dates as spreadsheets write them.

use bunko_shared::catalog::Content;
use chrono::{NaiveDate, TimeDelta};
use unicode_normalization::UnicodeNormalization;

/// A whole number as spreadsheets write it: `1,234`, `12.0` or in full width.
pub fn whole_number(cell: &str) -> Option<i64> {
    let digits: String = cell.nfkc().filter(|c| *c != ',').collect();
    let whole = digits.split_once('.').filter(|(_, rest)| rest.bytes().all(|byte| byte == b'0'));
    // Larger ones would not survive as JSON numbers, nor leave the counters room.
    whole
        .map_or(&*digits, |(whole, _)| whole)
        .parse()
        .ok()
        .filter(|number| (0..1 << 53).contains(number))
}

/// Undoes what spreadsheets do to a date: a time of midnight, or the number of days since 1900.
pub fn date_text(cell: &str) -> String {
    let narrow: String = cell.nfkc().collect();
    let serial = narrow.parse::<i64>().ok().filter(|days| (10_000..100_000).contains(days));
    let midnight = [" 00:00:00", " 0:00:00", " 00:00", " 0:00", "T00:00:00"];
    match (serial, NaiveDate::from_ymd_opt(1899, 12, 30)) {
        (Some(days), Some(epoch)) => (epoch + TimeDelta::days(days)).to_string(),
        _ if narrow.len() == 8 && narrow.bytes().all(|byte| byte.is_ascii_digit()) => {
            format!("{}-{}-{}", &narrow[..4], &narrow[4..6], &narrow[6..])
        }
        _ => {
            let day = midnight.iter().find_map(|time| narrow.strip_suffix(time));
            Content::DateSpan.tidy(day.unwrap_or(cell))
        }
    }
}

/// Whether a spreadsheet seems to have taken the like of `1-2` for a date.
pub fn looks_like_a_date(cell: &str) -> bool {
    let in_year = format!("2000 {cell}");
    ["%Y-%m-%d", "%Y/%m/%d"]
        .iter()
        .any(|format| cell.len() >= 8 && NaiveDate::parse_from_str(cell, format).is_ok())
        || ["%Y %m月%d日", "%Y %d-%b", "%Y %b-%d"]
            .iter()
            .any(|format| NaiveDate::parse_from_str(&in_year, format).is_ok())
        || NaiveDate::parse_from_str(&format!("1 {cell}"), "%d %b-%y").is_ok()
}
