//! The receipt as a workbook, with every finding.

use std::collections::HashMap;

use bunko_shared::Lang;
use bunko_shared::moving_in::{Move, MoveCause, MoveFinding, MoveReceipt};
use chrono_tz::Tz;
use rust_xlsxwriter::{Format, Workbook, Worksheet, XlsxError};

use crate::records::formats::weko::cells::fitted_to_xlsx;

/// By the code of their cause.
pub type Lines = HashMap<String, Vec<MoveFinding>>;

struct Sheet<'a> {
    sheet: &'a mut Worksheet,
    row: u32,
}

impl<'a> Sheet<'a> {
    fn new(book: &'a mut Workbook, name: &str, widths: &[u16]) -> Result<Self, XlsxError> {
        let sheet = book.add_worksheet().set_name(name)?;
        for (column, width) in (0..).zip(widths) {
            sheet.set_column_width(column, *width)?;
        }
        Ok(Self { sheet, row: 0 })
    }

    fn line(&mut self, cells: &[&str], format: &Format) -> Result<(), XlsxError> {
        for (column, cell) in (0..).zip(cells) {
            self.sheet.write_string_with_format(self.row, column, fitted_to_xlsx(cell), format)?;
        }
        self.row += 1;
        Ok(())
    }

    fn figures(&mut self, name: &str, figures: &[u64]) -> Result<(), XlsxError> {
        for (column, figure) in (1..).zip(figures) {
            self.sheet.write_number(self.row, column, *figure as f64)?;
        }
        self.line(&[name], &Format::new())
    }
}

pub fn write(
    shown: &Move,
    receipt: &MoveReceipt,
    lines: &Lines,
    zone: Tz,
    lang: Lang,
) -> Result<Vec<u8>, XlsxError> {
    let (mut book, plain, bold) = (Workbook::new(), Format::new(), Format::new().set_bold());
    let mut sheet = Sheet::new(&mut book, lang.pick("概要", "Summary"), &[50, 14, 14])?;
    let proved_at = receipt.proved_at.with_timezone(&zone).format("%Y-%m-%d %H:%M").to_string();
    if let Some(notice) = receipt.closed_files_notice() {
        sheet.line(&[notice.get(lang)], &bold)?;
    }
    sheet.line(&[receipt.verdict().get(lang)], &bold)?;
    sheet.line(&[&shown.url, &proved_at], &plain)?;
    sheet.line(&["", lang.pick("旧サイト", "Old site"), lang.pick("このサイト", "Here")], &bold)?;
    for (name, before, now) in receipt.comparison() {
        sheet.figures(name.get(lang), &[before, now])?;
    }
    sheet.row += 1;
    sheet.figures(lang.pick("確かめた旧アドレス", "Old addresses tried"), &[receipt.asked])?;
    let differing = lang.pick("同じものに届かないもの", "Those that do not lead to the same thing");
    sheet.figures(differing, &[receipt.differing()])?;

    let parts: [(&str, &[MoveCause]); 2] = [
        (lang.pick("旧アドレス", "Old addresses"), &receipt.differences),
        (lang.pick("警告", "Warnings"), &receipt.warnings),
    ];
    for (name, causes) in parts {
        let mut sheet = Sheet::new(&mut book, name, &[70, 12, 100])?;
        for cause in causes {
            sheet.line(&[&format!("{} ({})", cause.heading.get(lang), cause.count)], &bold)?;
            sheet.line(&[cause.remedy.get(lang)], &Format::new().set_italic())?;
            for MoveFinding { subject, item, detail } in
                lines.get(&cause.code).into_iter().flatten()
            {
                let item = item.map(|id| id.to_string()).unwrap_or_default();
                sheet.line(&[subject, &item, detail.get(lang)], &plain)?;
            }
            sheet.row += 1;
        }
    }

    let mut sheet = Sheet::new(&mut book, lang.pick("切り替えまで", "Checklist"), &[4, 120])?;
    for step in &shown.checklist {
        sheet.line(&[if step.is_done { "☑" } else { "☐" }, step.text.get(lang)], &plain)?;
    }
    book.save_to_buffer()
}
