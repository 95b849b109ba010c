//! XLSX. calamine's streaming reader borrows its workbook, so a sheet is read by a future that
//! holds both, and pauses after each row.

use std::collections::HashMap;
use std::fs::File;
use std::io::BufReader;
use std::iter::from_fn;
use std::mem::replace;
use std::panic::AssertUnwindSafe;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, channel};

use bunko_shared::{Finding, Message};
use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx, open_workbook};
use futures_util::{FutureExt, pending};
use zip::ZipArchive;

use super::date_cells::Shown;
use super::number_cells::Zeros;
use super::{Row, Table, trimmed, unreadable};

const MAX_UNPACKED_BYTES: u64 = 8 << 30;
/// Every part but the sheets is held in memory.
const MAX_HELD_BYTES: u64 = 512 << 20;
const MAX_COLUMNS: usize = 16_384;

const TOO_LARGE: Message = Message::new(
    "workbook_too_large",
    "ブックが大きすぎます。ファイルを分けるか、CSV で保存してください",
    "The workbook is too large. Split it, or save it as CSV",
);
pub(super) const FORMULA_ERROR: Message = Message::new(
    "formula_error",
    "セルが数式のエラー ({error}) になっています",
    "The cell holds a formula's error ({error})",
);
const MERGED: Message = Message::new(
    "merged_cell",
    "セルが上の行と結合されています。結合を解除して、各行に値を入力してください",
    "The cell is merged with one above. Unmerge them, and give each row its value",
);

type Sender = mpsc::Sender<Result<Row, Finding>>;

pub(super) fn open(path: &Path) -> Result<Vec<Table>, Finding> {
    check_size(path)?;
    let book: Xlsx<BufReader<File>> = open_workbook(path).map_err(unreadable)?;
    let sheets = book.sheets_metadata().iter();
    let shown = sheets.filter(|sheet| {
        sheet.visible == SheetVisible::Visible && sheet.typ == SheetType::WorkSheet
    });
    Ok(shown.map(|sheet| table(path.to_owned(), sheet.name.clone())).collect())
}

fn check_size(path: &Path) -> Result<(), Finding> {
    let archive = ZipArchive::new(File::open(path).map_err(unreadable)?).map_err(unreadable)?;
    let (mut unpacked, mut held) = (0u64, 0u64);
    for position in 0..archive.len() {
        let entry = archive.by_index_data(position).map_err(unreadable)?;
        unpacked = unpacked.saturating_add(entry.size());
        if !entry.name_raw().starts_with(b"xl/worksheets/") {
            held = held.saturating_add(entry.size());
        }
    }
    if unpacked > MAX_UNPACKED_BYTES || held > MAX_HELD_BYTES {
        Err(TOO_LARGE.into())
    } else {
        Ok(())
    }
}

fn table(path: PathBuf, sheet: String) -> Table {
    let name = Some(sheet.clone());
    let (sender, rows) = channel();
    let reading = async move {
        let sent = AssertUnwindSafe(send_rows(&path, &sheet, &sender)).catch_unwind().await;
        if let Err(finding) = sent.unwrap_or_else(|_| Err(unreadable(&sheet))) {
            let _ = sender.send(Err(finding));
        }
    };
    let mut reading = Box::pin(reading.fuse());
    let next = move || {
        let _ = reading.as_mut().now_or_never();
        rows.try_recv().ok()
    };
    Table { sheet: name, encoding: "XLSX", rows: Some(Box::new(from_fn(next))) }
}

async fn send_rows(path: &Path, sheet: &str, sender: &Sender) -> Result<(), Finding> {
    let mut book: Xlsx<BufReader<File>> = open_workbook(path).map_err(unreadable)?;
    let merged = book.merge_cells_by_sheet_name(sheet).map_err(unreadable)?;
    let last_rows: HashMap<_, _> =
        merged.iter().map(|range| (range.start, range.end.0 as usize + 1)).collect();
    // The last row and the column of each merged value under way. Only its first row holds it.
    let mut covered: Vec<(usize, usize)> = Vec::new();
    let mut cells = book.worksheet_cells_reader(sheet).map_err(unreadable)?;
    let formats: Vec<(Shown, Zeros)> =
        cells.styles().iter().map(|style| (Shown::by(style), Zeros::by(style))).collect();
    let mut row = Row::default();
    while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(unreadable)? {
        let (number, position) =
            (cell.get_position().0 as usize + 1, cell.get_position().1 as usize);
        if number != row.number {
            covered.retain(|(last, _)| number <= *last);
            let faults = covered.iter().map(|(_, column)| (*column, MERGED.into())).collect();
            let _ = sender.send(Ok(replace(&mut row, Row { number, faults, ..Row::default() })));
            pending!();
        }
        let (shown, zeros) = formats.get(style).copied().unwrap_or_default();
        let text = text_of(cell.get_value(), shown, zeros);
        if text.is_empty() || position >= MAX_COLUMNS {
            continue;
        }
        match cell.get_value() {
            DataRef::Error(error) => {
                row.faults.push((position, FORMULA_ERROR.with("error", error)))
            }
            DataRef::DateTime(_) => row.dates.push(position),
            DataRef::Float(number) if zeros.may_hide_one(*number) => row.decimals.push(position),
            _ => {}
        }
        row.cells.resize(row.cells.len().max(position + 1), String::new());
        row.cells[position] = text;
        covered.extend(last_rows.get(&cell.get_position()).map(|last| (*last, position)));
    }
    let _ = sender.send(Ok(row));
    Ok(())
}

fn text_of(value: &DataRef<'_>, shown: Shown, zeros: Zeros) -> String {
    let tidy = |text: &str| trimmed(text).replace("\r\n", "\n").replace('\r', "\n");
    match value {
        DataRef::Empty => String::new(),
        DataRef::String(text) | DataRef::DurationIso(text) => tidy(text),
        DataRef::SharedString(text) => tidy(text),
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => zeros.text(*number),
        DataRef::Bool(value) => if *value { "True" } else { "False" }.to_owned(),
        DataRef::DateTime(moment) => {
            let (year, month, day, ..) = moment.to_ymd_hms_milli();
            shown.text(year, month, day)
        }
        DataRef::DateTimeIso(text) => text.split('T').next().unwrap_or_default().to_owned(),
        DataRef::Error(error) => error.to_string(),
    }
}
