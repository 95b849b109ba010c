//! The empty simple sheet of an item type.

use bunko_shared::item_types::{Field, ItemType};
use bunko_shared::{Lang, doi};
use rust_xlsxwriter::{DataValidation, Format, Workbook, XlsxError};

use super::columns::{COLUMNS, Column, Heading, Meaning};
use super::fields;

const LAST_ROW: u32 = 1_048_575;

/// Whether it fills a field that the form shows at once, or one that a DOI may need.
fn is_offered(column: &Column, item_type: &ItemType) -> bool {
    let is_shown =
        |element: &str| item_type.fields.iter().any(|field| field.feeds(element) && !field.folded);
    let is_needed = |element: &str| {
        doi::Requirement::is_about(element) && item_type.field_for(element).is_some()
    };
    match (column.element(), column.meaning) {
        (Some(element), _) => is_shown(element) || is_needed(element),
        (_, Meaning::File(_) | Meaning::Opens(_)) => is_shown("jpcoar:degreeGrantor"),
        (_, meaning) => meaning != Meaning::Setting("/error"),
    }
}

/// Each with its hint and its width.
fn headings(item_type: &ItemType, lang: Lang) -> Vec<(String, &'static str, u8)> {
    let mut all = Vec::new();
    for (position, column) in COLUMNS.iter().enumerate() {
        let is_long = matches!(column.element(), Some("dc:title" | "datacite:description"));
        let languages = [None].into_iter().chain(column.also_in.iter().copied().map(Some));
        all.extend(languages.filter(|_| is_offered(column, item_type)).map(|stated| {
            let heading = Heading::new(position, stated).text(lang);
            (heading, column.hint.get(lang), if is_long { 40 } else { 20 })
        }));
    }
    let own = fields::with_own_column(item_type).filter(|field| !field.folded);
    all.extend(own.map(|Field { label, .. }| (label.get(lang).to_owned(), "", 20)));
    all
}

/// The first row names the type, which is how an import knows it.
pub fn workbook(item_type: &ItemType, lang: Lang) -> Result<Vec<u8>, XlsxError> {
    let mut book = Workbook::new();
    let sheet = book.add_worksheet().set_name(lang.pick("アイテム", "Items"))?;
    let bold = Format::new().set_bold().set_background_color("#EAF1F9");
    // As text, Excel leaves `1-2` and `0012` as they are typed.
    let text = Format::new().set_num_format("@");
    sheet.write_string_with_format(
        0,
        0,
        item_type.name.get(lang),
        &Format::new().set_bold().set_font_size(14),
    )?;
    for (at, (heading, hint, width)) in (0..).zip(headings(item_type, lang)) {
        sheet.set_column_format(at, &text)?.set_column_width(at, width)?;
        sheet.write_string_with_format(1, at, heading, &bold)?;
        if !hint.is_empty() {
            let hint = DataValidation::new().allow_any_value().set_input_message(hint)?;
            sheet.add_data_validation(1, at, LAST_ROW, at, &hint)?;
        }
    }
    sheet.set_freeze_panes(2, 1)?;
    book.save_to_buffer()
}
