//! A date to come, in a column that no import knows, may be an embargo. Its files must not open
//! because a heading was worded differently.

use bunko_shared::questions::Question;
use bunko_shared::{Label, Message, typed};
use chrono::NaiveDate;

use super::entry::{CellReader, FileEntry};
use crate::platform::table::column_letters;

const IS_EMBARGO: Message = Message::new(
    "embargo_unclear",
    "「{heading}」列に将来の日付 ({value}) があります。ファイルの公開日 (エンバーゴ) ですか。",
    "The column “{heading}” has a date that is still to come ({value}). Is it the day on which the files open?",
);

/// `unknown` has the position and the heading of each such column. One answer settles a column.
pub fn ask<'a, 'f>(
    cells: &mut CellReader<'_>,
    unknown: impl Iterator<Item = (usize, &'a str)>,
    files: impl Iterator<Item = &'f mut FileEntry>,
    today: NaiveDate,
) {
    let is_open = |entry: &&mut FileEntry| entry.file.is_open(today) && entry.dated <= Some(today);
    let mut open: Vec<&mut FileEntry> = files.filter(is_open).collect();
    if open.is_empty() {
        return;
    }
    let row = cells.row;
    for (column, heading) in unknown.filter(|(at, _)| typed::may_be_after(row.cell(*at), today)) {
        let heading = if heading.is_empty() { column_letters(column) } else { heading.to_owned() };
        let question =
            Question::new(format!("embargo:{}", typed::loose(&heading))).with_choices(&[
                (
                    "embargo",
                    Label::new(
                        "はい。その日までファイルを公開しません",
                        "Yes, keep the files closed until that day",
                    ),
                ),
                (
                    "open",
                    Label::new("いいえ。ファイルはすぐに公開します", "No, open the files at once"),
                ),
            ]);
        let value: String = row.cell(column).chars().take(50).collect();
        let wording = IS_EMBARGO.with("heading", heading).with("value", value);
        if cells.ask(question, wording, column) == Some("embargo") {
            let day = cells.day(column);
            for entry in &mut open {
                entry.file.opens_on = entry.file.opens_on.max(day);
                entry.states_access = true;
            }
        }
    }
}
