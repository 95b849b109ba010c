//! The empty simple sheet of an item type.

use bunko_shared::Lang;
use bunko_shared::item_types::ItemType;
use rust_xlsxwriter::{DataValidation, Format, Workbook, XlsxError};

use super::columns::COLUMNS;

const LAST_ROW: u32 = 1_048_575;

/// The first row names the type, which is how an import knows it.
pub fn workbook(item_type: &ItemType, lang: Lang) -> Result<Vec<u8>, XlsxError> {
    let mut book = Workbook::new();
    let sheet = book.add_worksheet().set_name(lang.pick("アイテム", "Items"))?;
    let heading = Format::new().set_bold().set_background_color("#EAF1F9");
    // As text, Excel leaves `1-2` and `0012` as they are typed.
    let text = Format::new().set_num_format("@");
    sheet.write_string_with_format(
        0,
        0,
        item_type.name.get(lang),
        &Format::new().set_bold().set_font_size(14),
    )?;
    for (at, column) in (0..).zip(COLUMNS.iter().filter(|column| column.is_common_in(item_type))) {
        let is_long = matches!(column.element(), Some("dc:title" | "datacite:description"));
        sheet.set_column_format(at, &text)?.set_column_width(at, if is_long { 40 } else { 20 })?;
        sheet.write_string_with_format(1, at, column.heading.get(lang), &heading)?;
        if !column.hint.ja.is_empty() {
            let hint =
                DataValidation::new().allow_any_value().set_input_message(column.hint.get(lang))?;
            sheet.add_data_validation(1, at, LAST_ROW, at, &hint)?;
        }
    }
    sheet.set_freeze_panes(2, 1)?;
    book.save_to_buffer()
}
