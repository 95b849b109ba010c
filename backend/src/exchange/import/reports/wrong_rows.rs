//! The rows that were refused, as a workbook to fix and import again.

use bunko_shared::Lang;
use bunko_shared::bulk::{Remark, RowOutcome};
use rust_xlsxwriter::{Format, Workbook, XlsxError};

use crate::exchange::import::Reported;
use crate::records::formats::weko::cells::fitted_to_xlsx;

/// Each table keeps its header, and gains a first column with the reasons, which imports ignore.
pub fn workbook(reported: &[Reported], lang: Lang) -> Result<Vec<u8>, XlsxError> {
    let mut book = Workbook::new();
    let (text, red) = (
        Format::new().set_num_format("@"),
        Format::new().set_font_color("#B3261E").set_text_wrap(),
    );
    for table in reported.chunk_by(|_, next| next.report.row.is_some()) {
        let [header, wrong @ ..] = table else { continue };
        if wrong.is_empty() || header.cells.is_empty() {
            continue;
        }
        let sheet = book.add_worksheet().set_column_width(0, 60)?;
        let keys = header
            .cells
            .iter()
            .position(|cells| cells.iter().any(|cell| cell.starts_with(".metadata.")));
        let heading = keys
            .map_or((header.cells.len().saturating_sub(1), lang.pick("エラー", "Error")), |at| {
                (at, ".error")
            });
        // A table that came from here has such a column already.
        let first = header.cells[heading.0].first().map(String::as_str);
        let stale = usize::from(matches!(first, Some("エラー" | "Error" | ".error")));
        let top = header.cells.iter().enumerate().map(|(at, cells)| {
            (if at == heading.0 { heading.1.to_owned() } else { String::new() }, cells)
        });
        let rows = wrong.iter().filter(|row| row.report.outcome == RowOutcome::Wrong);
        let rows =
            rows.filter_map(|row| Some((reasons(&row.report.remarks, lang), row.cells.first()?)));
        for (number, (reason, cells)) in (0..).zip(top.chain(rows)) {
            sheet.write_string_with_format(number, 0, fitted_to_xlsx(&reason), &red)?;
            for (column, cell) in (1..).zip(cells.iter().skip(stale)) {
                sheet.write_string_with_format(number, column, fitted_to_xlsx(cell), &text)?;
            }
        }
    }
    book.save_to_buffer()
}

fn reasons(remarks: &[Remark], lang: Lang) -> String {
    let errors = remarks.iter().filter(|remark| remark.finding.is_error());
    let lines = errors.map(|Remark { finding, column }| {
        // The letters are those of the original, which had no column of reasons.
        let heading = column
            .as_ref()
            .and_then(|column| column.split_once(' '))
            .map_or("", |(_, heading)| heading);
        format!("{} {heading}", finding.message.get(lang))
    });
    lines.collect::<Vec<_>>().join("\n")
}
