//! Writes each format. This runs on a thread of its own, at the pace of the download.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::io::{self, Write};
use std::sync::Arc;

use bunko_shared::{ItemId, Lang, Message};
use futures_util::StreamExt;
use rust_xlsxwriter::{Format, Workbook, XlsxError};
use tokio::runtime::Handle;

use super::bag::Bag;
use super::tables::{REVISION, Table, file_path};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::platform::table::defuse;
use crate::platform::xml::XmlWriter;
use crate::records::formats::jpcoar;
use crate::records::formats::weko::cells::{Audience, fitted_to_xlsx};
use crate::records::items::stamp::Stamp;
use crate::records::items::{self, Item};
use crate::site::policy::Viewer;
use crate::site::snapshot::Site;

const BEYOND_EXCEL: Message = Message::new(
    "beyond_excel",
    "Excel の行数または列数の上限を超えます。WEKO 形式でエクスポートしてください",
    "This takes more rows or columns than Excel has. Export it as a WEKO package",
);

pub struct Export {
    pub app: Arc<App>,
    pub site: Arc<Site>,
    pub runtime: Handle,
    pub viewer: Viewer,
    pub ids: Vec<ItemId>,
    pub lang: Lang,
}

impl Export {
    fn each_item(&self, mut take: impl FnMut(&Item) -> Result<()>) -> Result<()> {
        for ids in self.ids.chunks(200) {
            self.runtime
                .block_on(items::store::many(self.app.db.read(), ids))?
                .iter()
                .filter(|item| !self.viewer.is_kept_from_files(*item))
                .try_for_each(&mut take)?;
        }
        Ok(())
    }

    fn tables(
        &self,
        audience: Audience,
        mut also: impl FnMut(&Item) -> Result<()>,
    ) -> Result<BTreeMap<i64, Table>> {
        let mut tables = BTreeMap::new();
        self.each_item(|item| {
            let table = match tables.entry(item.version.item_type) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => new
                    .insert(Table::new(&self.site, self.site.item_type(item.version.item_type)?)?),
            };
            table.add(&self.site, item, audience, self.lang)?;
            also(item)
        })?;
        Ok(tables)
    }

    pub fn weko_package(&self, output: impl Write) -> Result<()> {
        let mut bag = Bag::new(output);
        let tables = self.tables(Audience::Weko, |item| {
            // A table cannot carry a take-down, so another site that imported these would open them.
            for file in item.offered_files() {
                let mut chunks =
                    self.runtime.block_on(self.app.blobs.read(&file.sha256, 0..file.size))?;
                bag.add(&file_path(item, &file.name), Some(file.size), |content| {
                    std::iter::from_fn(|| self.runtime.block_on(chunks.next()))
                        .try_for_each(|chunk| content.write_all(&chunk?))
                })?;
            }
            Ok(())
        })?;
        for table in tables.into_values() {
            let name =
                table.name().replace(|c: char| c.is_control() || r#"/\:*?"<>|"#.contains(c), "_");
            bag.add(&format!("{}.tsv", name.trim_start_matches('.')), None, |content| {
                content.write_all("\u{FEFF}".as_bytes())?;
                let mut tsv =
                    csv::WriterBuilder::new().delimiter(b'\t').flexible(true).from_writer(content);
                for row in
                    table.header(&self.site, self.lang).into_iter().map(Ok).chain(table.rows()?)
                {
                    tsv.write_record(row?.iter().map(|cell| defuse(cell).into_owned()))?;
                }
                tsv.flush()
            })?;
        }
        Ok(bag.finish(self.app.db.today())?)
    }

    /// One valid document for each item. It is for staff to edit, so a take-down does not show in it.
    pub fn jpcoar_bag(&self, output: impl Write) -> Result<()> {
        let (mut bag, today) = (Bag::new(output), self.app.db.today());
        self.each_item(|item| {
            let mut xml = XmlWriter::document();
            xml.instruction(&format!("{}{}", Stamp::INSTRUCTION, Stamp::of(item)?));
            jpcoar::write(&mut xml, item.lifted().record(&self.site, today)?);
            Ok(bag.add(&format!("{}.xml", item.id()), None, |content| {
                content.write_all(xml.finish().as_bytes())
            })?)
        })?;
        Ok(bag.finish(today)?)
    }

    pub fn workbook(&self, mut output: impl Write + Send) -> Result<()> {
        let tables = self.tables(Audience::People, |_| Ok(()))?;
        let written = (|| {
            let mut book = Workbook::new();
            book.set_tempdir(&self.app.config.data)?;
            for table in tables.into_values() {
                self.add_sheet(&mut book, table)?;
            }
            book.save_to_writer(&mut output)
        })();
        match written {
            Err(XlsxError::RowColumnLimitError) => Err(Error::refused(BEYOND_EXCEL)),
            written => written.map_err(Error::internal).and_then(|()| Ok(output.flush()?)),
        }
    }

    /// Every cell is text, so none is a formula. Of the header, only the labels show.
    fn add_sheet(&self, book: &mut Workbook, table: Table) -> Result<(), XlsxError> {
        let name: String = table
            .item_type
            .name
            .get(self.lang)
            .chars()
            .filter(|c| c.is_alphanumeric() || *c == ' ')
            .take(20)
            .collect();
        let sheet = book
            .add_worksheet_with_constant_memory()?
            .set_name(format!("{name} ({})", table.item_type.id))?;
        let text = Format::new().set_num_format("@");
        let heading = text.clone().set_bold().set_background_color("#EAF1F9").set_text_wrap();
        let [item_type, keys, labels, _, options] = table.header(&self.site, self.lang);
        let last = u16::try_from(keys.len() - 1).map_err(|_| XlsxError::RowColumnLimitError)?;
        sheet
            .set_column_range_format(0, last, &text)?
            .set_column_range_width(1, last, 24)?
            .set_freeze_panes(4, 1)?;
        sheet.set_row_hidden(0)?.set_row_hidden(1)?.set_row_hidden(3)?;
        for (column, _) in (0..).zip(&keys).filter(|(_, key)| *key == REVISION) {
            sheet.set_column_hidden(column)?;
        }
        let header = [item_type, keys, labels, options].into_iter().map(io::Result::Ok);
        for (number, row) in (0..).zip(header.chain(table.rows()?)) {
            for (column, cell) in (0..).zip(row?).filter(|(_, cell)| !cell.is_empty()) {
                sheet.write_string_with_format(
                    number,
                    column,
                    fitted_to_xlsx(&cell),
                    if number == 2 { &heading } else { &text },
                )?;
            }
        }
        Ok(())
    }
}
