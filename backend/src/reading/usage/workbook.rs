//! A report as an Excel workbook. Its cells have types, so no text is ever read as a formula.

use bunko_shared::Lang;
use bunko_shared::usage::{UsageGrouping, UsageReport};
use rust_xlsxwriter::{Format, FormatBorder, Workbook, XlsxError};

/// Excel takes 32,767 UTF-16 units in a cell.
const MAX_CELL_CHARS: usize = 16_000;
const HEADER_ROW: u32 = 2;

/// As much of a text as a cell takes.
pub fn fitted(text: &str) -> String {
    text.chars().take(MAX_CELL_CHARS).collect()
}

pub(super) fn write(report: &UsageReport, lang: Lang) -> Result<Vec<u8>, XlsxError> {
    let mut workbook = Workbook::new();
    let grouping = report.by.label().get(lang);
    let sheet = workbook.add_worksheet().set_name(grouping)?;
    let (bold, number) = (Format::new().set_bold(), Format::new().set_num_format("#,##0"));
    let (from, to) = (report.from, report.to);
    let title = lang.pick(format!("利用統計 {from} ～ {to}"), format!("Usage from {from} to {to}"));
    sheet.write_string_with_format(0, 0, title, &bold)?;

    let (key, name) = match report.by {
        UsageGrouping::Month => (grouping, ""),
        UsageGrouping::Issn => (grouping, UsageGrouping::Index.label().get(lang)),
        _ => ("ID", grouping),
    };
    let headings = [
        (key, 16),
        (name, 60),
        (lang.pick("閲覧数", "Views"), 14),
        (lang.pick("ダウンロード数", "Downloads"), 16),
    ];
    for (column, (heading, width)) in (0..).zip(headings) {
        sheet.write_string_with_format(
            HEADER_ROW,
            column,
            heading,
            &bold.clone().set_border_bottom(FormatBorder::Thin),
        )?;
        sheet.set_column_width(column, if heading.is_empty() { 2 } else { width })?;
    }
    sheet.set_freeze_panes(HEADER_ROW + 1, 0)?;

    let rows = report.rows.iter().map(|row| (row.key.as_str(), row.name.get(lang), row.counts));
    let total = (lang.pick("合計", "Total"), "", report.total);
    for (line, (key, name, counts)) in (HEADER_ROW + 1..).zip(rows.chain([total])) {
        sheet.write_string(line, 0, key)?;
        sheet.write_string(line, 1, fitted(name))?;
        sheet.write_number_with_format(line, 2, counts.views as f64, &number)?;
        sheet.write_number_with_format(line, 3, counts.downloads as f64, &number)?;
    }
    workbook.save_to_buffer()
}
