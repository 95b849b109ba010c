//! The second pass: turns each source into steps. Files are stored here, outside any transaction.

use std::collections::HashMap;
use std::rc::Rc;

use bunko_shared::catalog::RECORD;
use bunko_shared::{Finding, ItemId, Message, doi, validate};
use serde_json::Value;
use sha2::{Digest, Sha256};

use super::entry::{Entry, TypeOfRow};
use super::package::{Package, Place};
use super::receipt::FileTotals;
use super::row_item::ItemRow;
use super::source::{Content, Form, Source, TableContent};
use super::step::{OpenTable, Step, Work};
use super::survey::Facts;
use super::weko::item_type_export::{self, SiteMappings};
use super::weko::row::Layout;
use super::writing::Writer;
use crate::authors;
use crate::error::{Error, Result};
use crate::formats::table::{Row, cell_pointer};
use crate::storage::Blob;

const REPEATED: Message = Message::new(
    "repeated_in_import",
    "{value} は、この取り込みの {row} 行目にもあります",
    "{value} is in row {row} of this import too",
);
const OTHER_CHECKSUM: Message = Message::new(
    "checksum_differs",
    "「{path}」のチェックサムがパッケージのマニフェストと違います。差し替えていなければ、壊れています",
    "“{path}” does not have the checksum in the package's manifest. Unless you replaced it, it is damaged",
);

pub struct Reader<'a, 'w> {
    writer: &'w mut Writer<'a>,
    packages: Vec<Package>,
    mappings: SiteMappings,
    withdrawn_dois: &'a HashMap<ItemId, String>,
    /// The name of the last item type read, to which a mapping file beside it belongs.
    type_name: (usize, String),
    blobs: HashMap<(usize, Place), Blob>,
    /// How often each row without an id has come.
    occurrences: HashMap<[u8; 32], u32>,
    /// The row that first gave each id and DOI.
    claims: HashMap<String, usize>,
    pub files: FileTotals,
}

impl<'a, 'w> Reader<'a, 'w> {
    pub fn new(
        writer: &'w mut Writer<'a>,
        packages: Vec<Package>,
        mappings: SiteMappings,
        facts: &'a Facts,
    ) -> Self {
        Self {
            writer,
            packages,
            mappings,
            withdrawn_dois: &facts.withdrawn_dois,
            type_name: Default::default(),
            blobs: HashMap::new(),
            occurrences: HashMap::new(),
            claims: HashMap::new(),
            files: FileTotals::default(),
        }
    }

    /// Makes one step for the source, and one for each of its rows.
    pub async fn read(&mut self, source: &'a Source) -> Result<()> {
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
        }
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

    fn item_type(&mut self, source: &Source, document: &Value) -> Work {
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

    async fn read_table(&mut self, source: &'a Source, content: &'a TableContent) -> Result<()> {
        let is_used = |column: usize| content.used.get(column) == Some(&true);
        let (weko, findings) = match &content.form {
            Form::Weko(header) => {
                let layout = Layout::new(header, &self.mappings, &is_used);
                let findings = layout.findings.clone();
                (Some(layout), findings)
            }
            Form::Sheet(layout) => (None, layout.findings(&content.used)),
            _ => (None, Vec::new()),
        };
        let table = Rc::new(OpenTable { content, weko });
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
        let site = self.writer.app.db.site().await?;
        for row in source.rows(content).map_err(Error::refused)? {
            let mut row = row.map_err(Error::refused)?;
            row.faults.retain(|(column, _)| content.form.reads(*column));
            let (item_type, mut entry) = match (&table.weko, &content.form) {
                (Some(layout), _) => (layout.item_type.clone(), layout.entry(&row)),
                (_, Form::Sheet(layout)) => {
                    layout.entry(&site, &row).map(|(id, entry)| (TypeOfRow::Known(id), entry))?
                }
                (_, Form::Side(layout)) => {
                    self.writer.push(step(Some(row), Vec::new(), Work::Side(*layout))).await?;
                    continue;
                }
                (None, Form::Weko(_)) => continue,
            };
            match &item_type {
                TypeOfRow::Known(id) => {
                    validate::tidy_metadata(site.item_type(*id)?, &mut entry.metadata)
                }
                TypeOfRow::Described { item_type, .. } => {
                    validate::tidy_metadata(item_type, &mut entry.metadata)
                }
            }
            // WEKO leaves a withdrawn DOI in the metadata, so the table of those has the last word.
            let withdrawn = entry.id.and_then(|id| self.withdrawn_dois.get(&id));
            if withdrawn.is_some_and(|withdrawn| doi::same(withdrawn, &entry.doi)) {
                (entry.agency, entry.doi) = (None, String::new());
            }
            let blobs = self.load_files(source, &mut entry).await?;
            let key = self.identify(&row, &mut entry)?;
            self.writer
                .push(step(
                    Some(row),
                    Vec::new(),
                    Work::Item(Box::new(ItemRow { item_type, entry, blobs, key })),
                ))
                .await?;
        }
        Ok(())
    }

    async fn load_files(&mut self, source: &Source, entry: &mut Entry) -> Result<Vec<Blob>> {
        let (package, mut blobs) = (&mut self.packages[source.package], Vec::new());
        for wanted in entry.files.iter_mut().flatten() {
            let path = match entry.id {
                _ if !wanted.path.is_empty() => wanted.path.clone(),
                // A stray file of the same name must not replace an item's own.
                Some(_) if matches!(package, Package::Uploads(_)) => continue,
                Some(ItemId(id)) => format!("recid_{id}/{}", wanted.file.name),
                None if wanted.link.is_none() => wanted.file.name.clone(),
                None => continue,
            };
            let Some(place) = package.find(&source.base, &path) else { continue };
            let known = (source.package, place.clone());
            if !self.blobs.contains_key(&known) {
                let blob = match package
                    .load(&place, self.writer.stores_files().then_some(&self.writer.app.blobs))
                    .await
                {
                    Ok(blob) => blob,
                    Err(error) if error.is_refusal() => {
                        entry.findings.push(error.cause().clone().at(cell_pointer(wanted.column)));
                        continue;
                    }
                    Err(error) => return Err(error),
                };
                let agrees = package.stated_checksum(&place).map(|stated| stated == blob.sha256);
                entry.findings.extend((agrees == Some(false)).then(|| {
                    OTHER_CHECKSUM.with("path", &path).at(cell_pointer(wanted.column)).warning()
                }));
                self.files.count += 1;
                self.files.bytes += blob.size;
                self.files.verified += u64::from(agrees == Some(true));
                self.blobs.insert(known.clone(), blob);
            }
            wanted.file.sha256.clone_from(&self.blobs[&known].sha256);
            blobs.push(self.blobs[&known].clone());
        }
        Ok(blobs)
    }

    /// Gives the key of a row with no id: a checksum of what it says, and its place among its twins.
    fn identify(&mut self, row: &Row, entry: &mut Entry) -> Result<String> {
        let doi = doi::bare(&entry.doi).map(|doi| (doi.to_ascii_lowercase(), "/suffix"));
        for (value, pointer) in
            entry.id.map(|id| (format!("ID {id}"), "/id")).into_iter().chain(doi)
        {
            match self.claims.get(&value) {
                Some(first) => entry
                    .findings
                    .push(REPEATED.with("row", first).with("value", &value).at(pointer)),
                None => _ = self.claims.insert(value, row.number),
            }
        }
        if entry.id.is_some() {
            return Ok(String::new());
        }
        let checksum: [u8; 32] = Sha256::digest(serde_json::to_vec(entry)?).into();
        let occurrence = self.occurrences.entry(checksum).or_default();
        *occurrence += 1;
        Ok(format!("row:{}:{occurrence}", hex::encode(checksum)))
    }
}
