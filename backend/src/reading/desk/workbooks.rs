//! The table and the holdings report for Excel. Cells have types, so no text is read as a formula
//! or a number.

use bunko_shared::desk::{Cell, DeskColumn, DeskRow, HoldingCounts, HoldingsMonth, HoldingsReport};
use bunko_shared::{ItemId, Label, Lang, Message};
use chrono::Datelike;
use rust_xlsxwriter::{
    Chart, ChartType, ExcelDateTime, Format, FormatBorder, Workbook, Worksheet, XlsxError,
};
use tokio::sync::mpsc;

use super::rows;
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::reading::usage::workbook::fitted;
use crate::site::http::WORKBOOKS;
use crate::site::policy::Viewer;

const ITEMS_PER_READ: usize = 500;
/// A sheet's rows, less the headings.
const MOST_ROWS: usize = 1_048_575;
/// In the holdings report, below the title.
const HEADER_ROW: u32 = 2;

const TOO_MANY_ROWS: Message = Message::new(
    "too_many_rows",
    "Excel のシートに入るのは{most}件までです。絞り込んでください",
    "An Excel sheet takes {most} items. Narrow the view",
);

fn heading() -> Format {
    Format::new().set_bold().set_border_bottom(FormatBorder::Thin)
}

/// The items are read and written a few at a time, so a long table takes little memory.
pub async fn of_items(
    app: &App,
    viewer: &Viewer,
    ids: &[ItemId],
    columns: Vec<DeskColumn>,
    lang: Lang,
) -> Result<Vec<u8>> {
    if ids.len() > MOST_ROWS {
        return Err(Error::refused(TOO_MANY_ROWS.with("most", MOST_ROWS)));
    }
    let (sender, mut receiver) = mpsc::channel::<Vec<DeskRow>>(1);
    let writer = WORKBOOKS.take(&app.config.data).await.run(move || {
        write_items(std::iter::from_fn(|| receiver.blocking_recv()).flatten(), &columns, lang)
    });
    for ids in ids.chunks(ITEMS_PER_READ) {
        if sender.send(rows::load(app, viewer, ids).await?).await.is_err() {
            break;
        }
    }
    drop(sender);
    writer.await?.map_err(Error::internal)
}

fn write_items(
    rows: impl Iterator<Item = DeskRow>,
    columns: &[DeskColumn],
    lang: Lang,
) -> Result<Vec<u8>, XlsxError> {
    let mut workbook = Workbook::new();
    let heading = |column: &DeskColumn| {
        let width = match column {
            DeskColumn::Id => 10,
            DeskColumn::Title | DeskColumn::Irdb => 60,
            DeskColumn::Creators | DeskColumn::Indexes | DeskColumn::Doi => 32,
            _ => 18,
        };
        (column.label().get(lang), width)
    };
    let cells = |row| columns.iter().map(|column| column.cell(&row, lang)).collect();
    let (name, headings) =
        (lang.pick("アイテム", "Items"), Vec::from_iter(columns.iter().map(heading)));
    write_table(workbook.add_worksheet_with_constant_memory()?, name, &headings, rows.map(cells))?;
    workbook.save_to_buffer()
}

/// One row of headings, each with its column's width, and the rows below it.
pub fn write_table(
    sheet: &mut Worksheet,
    name: &str,
    headings: &[(&str, u16)],
    rows: impl Iterator<Item = Vec<Cell>>,
) -> Result<(), XlsxError> {
    sheet.set_name(name)?.set_freeze_panes(1, 0)?;
    // Excel's text format keeps a cell text when someone edits it, too.
    let (as_text, as_day) =
        (Format::new().set_num_format("@"), Format::new().set_num_format("yyyy-mm-dd"));
    for (place, (words, width)) in (0..).zip(headings) {
        sheet.write_string_with_format(0, place, *words, &heading())?;
        sheet.set_column_width(place, *width)?;
    }
    let mut line = 0;
    for row in rows {
        line += 1;
        for (place, cell) in (0..).zip(row) {
            match cell {
                Cell::Text(text) => sheet.write_with_format(line, place, fitted(&text), &as_text),
                Cell::Number(number) => sheet.write_number(line, place, number as f64),
                Cell::Day(day) => {
                    let year = u16::try_from(day.year()).unwrap_or_default();
                    match ExcelDateTime::from_ymd(year, day.month() as u8, day.day() as u8) {
                        Ok(day) => sheet.write_datetime_with_format(line, place, &day, &as_day),
                        // Excel has no day before 1900.
                        Err(_) => sheet.write_string(line, place, day.to_string()),
                    }
                }
            }?;
        }
    }
    sheet.autofilter(0, 0, line, headings.len() as u16 - 1).map(drop)
}

/// A title, headings, and rows of a name and its figures.
fn write_figures<'a, const N: usize>(
    sheet: &mut Worksheet,
    (title, name): (&str, &str),
    labels: [Label; N],
    rows: impl Iterator<Item = (&'a str, [u64; N])>,
    lang: Lang,
) -> Result<(), XlsxError> {
    sheet.set_name(name)?.write_string_with_format(0, 0, title, &Format::new().set_bold())?;
    for (place, label) in (0..).zip([name].into_iter().chain(labels.map(|label| label.get(lang)))) {
        sheet.write_string_with_format(HEADER_ROW, place, label, &heading())?;
        sheet.set_column_width(place, if place == 0 { 30 } else { 16 })?;
    }
    let number = Format::new().set_num_format("#,##0");
    for (line, (name, figures)) in (HEADER_ROW + 1..).zip(rows) {
        sheet.write_string(line, 0, name)?;
        for (place, figure) in (1..).zip(figures) {
            sheet.write_number_with_format(line, place, figure as f64, &number)?;
        }
    }
    Ok(())
}

/// A chart of one column of [`write_figures`].
fn chart(sheet: &str, rows: usize, place: u16, title: &str) -> Chart {
    let (first, last) = (HEADER_ROW + 1, HEADER_ROW + rows as u32);
    let mut chart = Chart::new(ChartType::Column);
    let series = chart.add_series().set_categories((sheet, first, 0, last, 0));
    series.set_values((sheet, first, place, last, place));
    chart.title().set_name(title);
    chart.legend().set_hidden();
    chart
}

pub fn of_holdings(report: &HoldingsReport, lang: Lang) -> Result<Vec<u8>, XlsxError> {
    let HoldingsReport { from, to, total, types, months } = report;
    let title =
        lang.pick(format!("登録統計 {from} ～ {to}"), format!("Holdings from {from} to {to}"));
    let mut workbook = Workbook::new();

    let (sheet, name) = (workbook.add_worksheet(), lang.pick("資源タイプ", "Resource type"));
    let rows = types.iter().map(|row| (row.name(lang), row.counts.figures()));
    let rows = rows.chain([(lang.pick("合計", "Total"), total.figures())]);
    write_figures(sheet, (&title, name), HoldingCounts::LABELS, rows, lang)?;
    if !types.is_empty() {
        let items = chart(name, types.len(), 1, HoldingCounts::LABELS[0].get(lang));
        sheet.insert_chart(HEADER_ROW, 7, &items)?;
    }

    let (sheet, name) = (workbook.add_worksheet(), lang.pick("月", "Month"));
    let rows = months.iter().map(|month| (month.month.as_str(), month.figures()));
    write_figures(sheet, (&title, name), HoldingsMonth::LABELS, rows, lang)?;
    for (place, label) in (1..).zip(HoldingsMonth::LABELS) {
        let line = HEADER_ROW + 16 * u32::from(place - 1);
        sheet.insert_chart(line, 5, &chart(name, months.len(), place, label.get(lang)))?;
    }
    workbook.save_to_buffer()
}
