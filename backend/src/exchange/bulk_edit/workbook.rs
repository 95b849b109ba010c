//! The whole result of an edit, with a line for each difference.

use bunko_shared::bulk::{BulkResult, RowOutcome, RowReport};
use bunko_shared::{Label, Lang};
use rust_xlsxwriter::{Format, Workbook, Worksheet, XlsxError};

use crate::records::formats::weko::cells::fitted_to_xlsx;

/// A sheet holds 1,048,576 rows.
const LINES_PER_SHEET: usize = 1_000_000;
const COLUMNS: [(Label, u8); 7] = [
    (Label::new("ID", "Id"), 8),
    (Label::new("タイトル", "Title"), 40),
    (Label::new("結果", "Result"), 12),
    (Label::new("項目", "Field"), 24),
    (Label::new("変更前", "Before"), 36),
    (Label::new("変更後", "After"), 36),
    (Label::new("理由", "Reason"), 50),
];

/// The cells after the id. Each is written as a string, so none is taken for a formula or a date.
fn lines_of(report: &RowReport, lang: Lang) -> Vec<[&str; 6]> {
    let outcome = match report.outcome {
        RowOutcome::Changed => lang.pick("変更", "Changed"),
        RowOutcome::Wrong => lang.pick("エラー", "Wrong"),
        _ => lang.pick("変更なし", "Unchanged"),
    };
    let title = report.title.as_str();
    let differences = report.differences.iter().map(|difference| {
        let [before, after] = difference.values(lang);
        [title, outcome, difference.label.get(lang), before, after, ""]
    });
    let reasons = report.remarks.iter().map(|remark| remark.finding.message.get(lang));
    let lines =
        Vec::from_iter(differences.chain(reasons.map(|why| [title, outcome, "", "", "", why])));
    if lines.is_empty() { vec![[title, outcome, "", "", "", ""]] } else { lines }
}

fn headed_sheet(result: &BulkResult, lang: Lang) -> Result<Worksheet, XlsxError> {
    let (mut sheet, bold) = (Worksheet::new(), Format::new().set_bold());
    let (done, total) = (result.counts.total(), result.total);
    let why = result.stopped.as_ref().map_or("", |why| why.message.get(lang));
    let title = format!("{} ({done} / {total}) {why}", result.name.get(lang));
    sheet.write_string_with_format(0, 0, title.trim_end(), &bold)?;
    for (column, (heading, width)) in (0..).zip(COLUMNS) {
        sheet.write_string_with_format(1, column, heading.get(lang), &bold)?;
        sheet.set_column_width(column, width)?;
    }
    sheet.set_freeze_panes(2, 0)?;
    Ok(sheet)
}

pub fn write(result: &BulkResult, lang: Lang) -> Result<Vec<u8>, XlsxError> {
    let (mut book, text) = (Workbook::new(), Format::new().set_num_format("@"));
    let lines = result.rows.iter().flat_map(|report| {
        let id = report.item.unwrap_or_default().0 as f64;
        lines_of(report, lang).into_iter().map(move |cells| (id, cells))
    });
    let mut lines = lines.peekable();
    loop {
        let mut sheet = headed_sheet(result, lang)?;
        for (row, (id, cells)) in (2..).zip(lines.by_ref().take(LINES_PER_SHEET)) {
            sheet.write_number(row, 0, id)?;
            for (column, cell) in (1..).zip(cells).filter(|(_, cell)| !cell.is_empty()) {
                sheet.write_string_with_format(row, column, fitted_to_xlsx(cell), &text)?;
            }
        }
        book.push_worksheet(sheet);
        if lines.peek().is_none() {
            return book.save_to_buffer();
        }
    }
}
