//! The second pass: turns each source into steps. Files are stored here, outside any transaction.

use std::collections::HashMap;
use std::rc::Rc;

use bunko_shared::catalog::RECORD;
use bunko_shared::{Finding, ItemId, Message, doi};
use serde_json::Value;

use super::crates;
use super::entry::{Entry, TypeOfRow};
use super::loading::Loader;
use super::step::{OpenTable, Step, Work};
use super::weko::item_type_export::{self, SiteMappings};
use super::weko::row::Layout;
use crate::exchange::import::applying::row_item::ItemRow;
use crate::exchange::import::applying::writing::Writer;
use crate::exchange::import::matching::new_rows::{Keys, NewRows};
use crate::exchange::import::matching::recognition::Rows;
use crate::exchange::import::reports::receipt::FileTotals;
use crate::exchange::import::sources::crates::Crate;
use crate::exchange::import::sources::source::{Content, Form, Source, TableContent};
use crate::platform::error::{Error, Result};
use crate::platform::table::Row;
use crate::records::authors;
use crate::site::snapshot::Site;

const REPEATED: Message = Message::new(
    "repeated_in_import",
    "{value} は、この取り込みの {row} 行目にもあります",
    "{value} is in row {row} of this import too",
);

pub struct Reader<'a, 'w> {
    pub writer: &'w mut Writer<'a>,
    pub sources: &'a [Source],
    pub loader: Loader<'a>,
    pub new_rows: NewRows<'a>,
    pub mappings: SiteMappings,
    pub withdrawn_dois: &'a HashMap<ItemId, String>,
    /// The name of the last item type read, to which a mapping file beside it belongs.
    pub type_name: (usize, String),
    /// The row that first gave each id and DOI.
    pub claims: HashMap<String, usize>,
}

impl<'a> Reader<'a, '_> {
    pub async fn read_all(mut self) -> Result<FileTotals> {
        for source in self.sources {
            self.read(source).await?;
        }
        Ok(self.loader.totals)
    }

    /// Makes one step for the source, and one for each of its rows.
    async fn read(&mut self, source: &'a Source) -> Result<()> {
        let file = source.summary.file.as_str();
        let noting = |findings: Vec<Finding>| Step { findings, ..Step::new(file, Work::Nothing) };
        match &source.content {
            Content::Refused(finding) => self.writer.push(noting(vec![finding.clone()])).await,
            Content::ItemType(document) => {
                let work = self.item_type(source, document);
                self.writer.push(Step::new(file, work)).await
            }
            Content::Tree(branches, findings) => {
                self.writer.push(noting(findings.clone())).await?;
                for (id, _) in branches {
                    self.writer.push(Step::new(file, Work::Index(*id))).await?;
                }
                Ok(())
            }
            Content::Authors(rows) => self.read_authors(file, rows).await,
            Content::Records => {
                self.writer.push(noting(Vec::new())).await?;
                for (record, place) in
                    source.elements(RECORD.name).map_err(Error::refused)?.zip(1..)
                {
                    let record = record.map_err(Error::refused)?;
                    let place = (source.summary.rows > 1).then_some(place);
                    self.writer.push(Step::new(file, Work::Record(record, place))).await?;
                }
                Ok(())
            }
            Content::Table(content) => self.read_table(source, content).await,
            Content::Crate(content) => {
                self.writer.push(noting(Vec::new())).await?;
                self.read_crate(source, content).await
            }
            Content::Pulled(pulled) => Box::pin(self.read_pulled(source, pulled)).await,
        }
    }

    fn crate_rows(&self, site: &Site, source: &Source, content: &Crate) -> Result<Vec<ItemRow>> {
        let (options, package) = (&self.writer.plan.options, &self.loader.packages[source.package]);
        let has_fallback = options.index.is_some() || options.issue.is_some();
        let row = |mut entry| {
            if !options.migrate {
                crates::drop_unknown_indexes(site, &mut entry, has_fallback);
            }
            crates::settle_status(&mut entry, has_fallback);
            crates::row(site, entry, None)
        };
        crates::entries(site, options, content, package, &source.base)?
            .into_iter()
            .map(row)
            .collect()
    }

    async fn read_crate(&mut self, source: &'a Source, content: &Crate) -> Result<()> {
        let (app, mut keys) = (self.writer.app, Vec::new());
        let site = app.db.site().await?;
        for (mut item, number) in self.crate_rows(&site, source, content)?.into_iter().zip(1..) {
            let store = self.writer.stores_files().then_some(&app.blobs);
            item.blobs = self.loader.load(source, &mut item.entry, store).await?;
            crates::link_to_earlier(&mut item.entry, &keys);
            self.identify(&site, number, &mut item).await?;
            keys.push(item.key.clone());
            self.writer.push(Step::new(&source.summary.file, Work::Item(Box::new(item)))).await?;
        }
        Ok(())
    }

    async fn read_authors(&mut self, file: &'a str, rows: &[Row]) -> Result<()> {
        let keys = Step::new(file, Work::AuthorKeys(rows[0].clone()));
        let (header, rows) = match authors::table::open(rows) {
            Ok((header, rows)) => (Rc::new(header), rows),
            Err(fault) => return self.writer.push(Step { findings: vec![fault], ..keys }).await,
        };
        self.writer.push(Step { findings: header.findings.clone(), ..keys }).await?;
        for row in rows {
            self.writer
                .push(Step {
                    row: Some(row.clone()),
                    ..Step::new(file, Work::Author(header.clone()))
                })
                .await?;
        }
        Ok(())
    }

    fn item_type(&mut self, source: &Source, document: &Value) -> Work<'a> {
        if item_type_export::name(document).is_some() || self.type_name.0 != source.package {
            self.type_name =
                (source.package, item_type_export::name(document).unwrap_or_default().to_owned());
        }
        let name = &self.type_name.1;
        let mapping = item_type_export::mapping(document);
        let mappings = mapping.map(|mapping| {
            self.mappings.0.insert(name.clone(), mapping);
            self.mappings.clone()
        });
        let shown = if name.is_empty() { "WEKO" } else { name };
        Work::ItemType {
            item_type: item_type_export::item_type(document, shown, &self.mappings.of(name)),
            mappings,
        }
    }

    fn open(&self, content: &'a TableContent) -> OpenTable<'a> {
        let is_used = |column: usize| content.used.get(column) == Some(&true);
        let weko = match &content.form {
            Form::Weko(header) => Some(Layout::new(header, &self.mappings, &is_used)),
            _ => None,
        };
        OpenTable { content, weko }
    }

    async fn read_table(&mut self, source: &'a Source, content: &'a TableContent) -> Result<()> {
        let (table, site) = (Rc::new(self.open(content)), self.writer.app.db.site().await?);
        let findings = match (&table.weko, &content.form) {
            (Some(layout), _) => layout.findings.clone(),
            (_, Form::Sheet(layout)) => layout.findings(&site, &content.used),
            _ => Vec::new(),
        };
        let step = |row, findings, work| Step {
            table: Some(table.clone()),
            row,
            findings,
            ..Step::new(&source.summary.file, work)
        };
        // A table with no rows is WEKO's template, which still describes an item type.
        let work = match table.weko.as_ref().map(|layout| &layout.item_type) {
            Some(TypeOfRow::Described { item_type, is_named: true })
                if source.summary.rows == 0 =>
            {
                Work::ItemType { item_type: Some((**item_type).clone()), mappings: None }
            }
            _ => Work::Nothing,
        };
        self.writer.push(step(None, findings, work)).await?;
        let (app, columns) = (self.writer.app, content.columns()?);
        let pulled = self.sources.iter().find_map(Source::pulled).filter(|site| site.is_weko());
        for row in source.rows(content).map_err(Error::refused)? {
            let mut row = row.map_err(Error::refused)?;
            row.faults.retain(|(column, _)| content.form.reads(*column));
            let work = match (self.item_row(&site, &table, &row)?, &content.form) {
                (Some(mut item), _) => {
                    let join = |site| super::pulled::join(site, &mut item.entry, app.db.today());
                    if let Some(findings) = pulled.and_then(join) {
                        self.writer.push(step(Some(row), findings, Work::Nothing)).await?;
                        continue;
                    }
                    let store = self.writer.stores_files().then_some(&app.blobs);
                    item.blobs = self.loader.load(source, &mut item.entry, store).await?;
                    item.columns = columns;
                    self.identify(&site, row.number, &mut item).await?;
                    Work::Item(Box::new(item))
                }
                (None, Form::Side(layout)) => {
                    let rows = layout.for_each_item(&row, pulled.map(|site| &site.owners));
                    match rows {
                        Ok(rows) => {
                            for row in rows {
                                let work = Work::Side(*layout);
                                self.writer.push(step(Some(row), Vec::new(), work)).await?;
                            }
                        }
                        Err(told) => {
                            self.writer.push(step(Some(row), vec![told], Work::Nothing)).await?
                        }
                    }
                    continue;
                }
                (None, _) => continue,
            };
            self.writer.push(step(Some(row), Vec::new(), work)).await?;
        }
        Ok(())
    }

    async fn identify(&mut self, site: &Site, number: usize, item: &mut ItemRow) -> Result<()> {
        let entry = &mut item.entry;
        self.drop_withdrawn_doi(entry);
        self.claim(number, entry);
        if entry.id.is_none()
            && let Some(search) =
                self.new_rows.begin(site, &self.writer.placement, number, item).await?
        {
            if search.needs_all_rows && self.new_rows.all.is_none() {
                self.new_rows.all = Some(self.all_rows(site).await?);
            }
            self.new_rows.finish(site, search, item).await?;
        }
        Ok(())
    }

    /// WEKO leaves a withdrawn DOI in the metadata, so the table of those has the last word.
    pub fn drop_withdrawn_doi(&self, entry: &mut Entry) {
        let withdrawn = entry.id.and_then(|id| self.withdrawn_dois.get(&id));
        if withdrawn.is_some_and(|withdrawn| doi::same(withdrawn, &entry.doi)) {
            (entry.agency, entry.doi) = (None, String::new());
        }
    }

    fn claim(&mut self, number: usize, entry: &mut Entry) {
        let doi = doi::bare(&entry.doi).map(|doi| (doi.to_ascii_lowercase(), "/suffix"));
        for (value, pointer) in
            entry.id.map(|id| (format!("ID {id}"), "/id")).into_iter().chain(doi)
        {
            match self.claims.get(&value) {
                Some(first) => entry
                    .findings
                    .push(REPEATED.with("row", first).with("value", &value).at(pointer)),
                None => _ = self.claims.insert(value, number),
            }
        }
    }

    /// Reads ahead through every table, which most imports never need.
    async fn all_rows(&mut self, site: &Site) -> Result<Rows> {
        let (mut all, mut keys) = (Rows::default(), Keys::default());
        for source in self.sources {
            if let Content::Crate(content) = &source.content {
                let rows = self.crate_rows(site, source, content)?.into_iter().zip(1..);
                for (mut item, number) in rows.filter(|(item, _)| item.entry.id.is_none()) {
                    item.blobs = self.loader.load(source, &mut item.entry, None).await?;
                    all.add(number, keys.next(&item.entry)?, item.marks(site)?);
                }
            }
            let Content::Table(content) = &source.content else { continue };
            let table = self.open(content);
            for row in source.rows(content).map_err(Error::refused)? {
                let row = row.map_err(Error::refused)?;
                if let Some(mut item) =
                    self.item_row(site, &table, &row)?.filter(|item| item.entry.id.is_none())
                {
                    item.blobs = self.loader.load(source, &mut item.entry, None).await?;
                    all.add(row.number, keys.next(&item.entry)?, item.marks(site)?);
                }
                tokio::task::yield_now().await;
            }
        }
        Ok(all)
    }

    /// None in a table that holds no items.
    fn item_row(&self, site: &Site, table: &OpenTable<'_>, row: &Row) -> Result<Option<ItemRow>> {
        let (options, today) = (&self.writer.plan.options, self.writer.app.db.today());
        let (item_type, entry) = match (&table.weko, &table.content.form) {
            (Some(layout), _) => (layout.item_type.clone(), layout.entry(row, options, today)),
            (_, Form::Sheet(layout)) => layout
                .entry(site, row, options, today)
                .map(|(id, entry)| (TypeOfRow::Known(id), entry))?,
            _ => return Ok(None),
        };
        ItemRow::new(site, item_type, entry).map(Some)
    }
}
