//! What spreadsheets do to dates.

use bunko_shared::typed;
use chrono::{NaiveDate, TimeDelta};

/// A date as it is typed, or as the number of days since 1900 that a spreadsheet made of it.
pub fn date_text(cell: &str) -> String {
    // `20214` is more likely a slip for a recent month than a day in 1955.
    let is_serial =
        |days: &i64| (10_000..100_000).contains(days) && !(19_000..21_000).contains(days);
    match (typed::whole_number(cell).filter(is_serial), NaiveDate::from_ymd_opt(1899, 12, 30)) {
        (Some(days), Some(epoch)) => (epoch + TimeDelta::days(days)).to_string(),
        _ => typed::date(cell),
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
