//! A list of works for Excel. Every cell is text, so none is read as a formula, a number or a date.

use bunko_shared::{Label, Lang, display};
use rust_xlsxwriter::{Format, Workbook, XlsxError};

use crate::reading::usage::workbook::fitted;
use crate::records::formats::work::Work;

/// Each with its width.
const COLUMNS: [(Label, u8); 11] = [
    (Label::new("タイトル", "Title"), 60),
    (Label::new("作成者", "Creators"), 32),
    (Label::new("収録物名", "Source title"), 32),
    (Label::new("巻", "Volume"), 8),
    (Label::new("号", "Issue"), 8),
    (Label::new("ページ", "Pages"), 10),
    (Label::new("発行日", "Issued"), 12),
    (Label::new("資源タイプ", "Type"), 18),
    (Label::new("出版者", "Publisher"), 24),
    (Label::new("DOI", "DOI"), 28),
    (Label::new("URL", "URL"), 44),
];
/// A little less than a cell takes.
const MOST_NAME_CHARACTERS: usize = 32_000;

type Row = [String; COLUMNS.len()];

/// As many as a cell takes, and then how many more there are.
fn creators(work: &Work<'_>) -> String {
    let mut length = 0;
    let names = work.authors.iter().map(|author| &*author.name).take_while(|name| {
        length += name.encode_utf16().count() + 2;
        length <= MOST_NAME_CHARACTERS
    });
    let mut names = Vec::from_iter(names);
    let others = display::others(work.authors.len() - names.len(), work.lang);
    names.extend((names.len() < work.authors.len()).then_some(&*others));
    names.join("; ")
}

pub fn row(work: &Work<'_>) -> Row {
    let text = |value: Option<&str>| fitted(value.unwrap_or_default());
    [
        text(Some(work.title())),
        creators(work),
        text(work.container()),
        text(work.text("jpcoar:volume")),
        text(work.text("jpcoar:issue")),
        text(work.pages("-").as_deref()),
        text(work.date_text("-").as_deref()),
        text(work.text("dc:type").map(|kind| display::resource_type_label(kind, work.lang))),
        text(work.publisher()),
        text(work.doi().as_deref()),
        text(Some(work.permalink)),
    ]
}

pub fn write(rows: Vec<Row>, lang: Lang) -> Result<Vec<u8>, XlsxError> {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet().set_name(lang.pick("検索結果", "Search results"))?;
    sheet.set_freeze_panes(1, 0)?.autofilter(0, 0, rows.len() as u32, COLUMNS.len() as u16 - 1)?;
    let (bold, as_text) = (Format::new().set_bold(), Format::new().set_num_format("@"));
    for (place, (label, width)) in (0..).zip(COLUMNS) {
        sheet.set_column_width(place, width)?.write_with_format(
            0,
            place,
            label.get(lang),
            &bold,
        )?;
    }
    for (line, row) in (1..).zip(rows) {
        sheet.write_row_with_format(line, 0, row, &as_text)?;
    }
    workbook.save_to_buffer()
}
