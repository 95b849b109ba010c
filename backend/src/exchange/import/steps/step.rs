//! The pieces of an import, each of which goes in whole or not at all.

use std::borrow::Cow;
use std::collections::HashSet;
use std::rc::Rc;

use bunko_shared::authors::AuthorImport;
use bunko_shared::bulk::{Remark, RowOutcome, RowReport};
use bunko_shared::item_types::ItemType;
use bunko_shared::{Finding, IndexId, Node};

use super::entry::{TypeOfRow, loose};
use super::pulled::Piece;
use super::weko;
use super::weko::item_type_export::SiteMappings;
use crate::exchange::import::Reported;
use crate::exchange::import::applying::row_item::ItemRow;
use crate::exchange::import::applying::side_tables;
use crate::exchange::import::reports::receipt::contents_line;
use crate::exchange::import::sources::source::{Form, TableContent};
use crate::platform::table::{Row, column_name, date_text, pointed_column};
use crate::records::authors;
use crate::records::formats::jpcoar_reader::Element;
use crate::site::snapshot::Site;

pub struct Step<'a> {
    pub file: &'a str,
    /// The table that it is part of, and the row unless it is the header.
    pub table: Option<Rc<OpenTable<'a>>>,
    pub row: Option<Row>,
    pub findings: Vec<Finding>,
    pub work: Work<'a>,
}

pub enum Work<'a> {
    Nothing,
    ItemType {
        item_type: Option<ItemType>,
        mappings: Option<SiteMappings>,
    },
    Index(IndexId),
    /// The row of keys of an author table.
    AuthorKeys(Row),
    Author(Rc<authors::table::Header>),
    /// With its place in a file that has several, from 1.
    Record(Element, Option<usize>),
    Item(Box<ItemRow>),
    Side(side_tables::Layout),
    Pulled(Box<Piece<'a>>),
}

pub struct OpenTable<'a> {
    pub content: &'a TableContent,
    pub weko: Option<weko::row::Layout>,
}

impl<'a> Step<'a> {
    pub fn new(file: &'a str, work: Work<'a>) -> Self {
        Self { file, table: None, row: None, findings: Vec::new(), work }
    }

    /// The size of the row or record that it was read from.
    pub fn bytes(&self) -> usize {
        match &self.work {
            Work::Record(record, _) => record.bytes,
            Work::Pulled(piece) => piece.bytes(),
            _ => self.row.iter().flat_map(|row| &row.cells).map(String::len).sum(),
        }
    }

    /// Completes the report of its work with its own findings, its place, and the cells to fix.
    pub fn reported(
        mut self,
        site: &Site,
        mut report: RowReport,
        authors: AuthorImport,
    ) -> Reported {
        let (mut remarks, mut said) = (std::mem::take(&mut report.remarks), HashSet::new());
        remarks.extend(self.findings.drain(..).map(Remark::from));
        remarks.retain(|remark| {
            remark.finding.is_error() || said.insert(remark.finding.message.en.clone())
        });
        remarks.iter_mut().for_each(|remark| remark.column = self.locate(site, &remark.finding));
        let (mut row, mut cells) = (self.row.as_ref().map(|row| row.number), Vec::new());
        if let Work::Record(record, place) = &self.work {
            row = *place;
            record.node.text_of("dc:title").unwrap_or_default().clone_into(&mut report.title);
        }
        if let Work::Pulled(piece) = &self.work {
            row = piece.row();
        }
        if remarks.iter().any(|remark| remark.finding.is_error()) {
            if let Work::Item(item) = &self.work {
                let files = item.entry.files.iter().flatten().map(|wanted| &wanted.file);
                report = contents_line(&item.heading(site).unwrap_or_default(), files);
            }
            report.outcome = RowOutcome::Wrong;
            cells.extend(self.row.map(|row| row.cells));
        } else if let Work::AuthorKeys(keys) = self.work {
            cells.push(keys.cells);
        } else if let Some(table) = self.table.filter(|_| self.row.is_none()) {
            cells.extend(table.content.top.iter().map(|row| row.cells.clone()));
        }
        Reported {
            report: RowReport { file: self.file.to_owned(), row, remarks, ..report },
            cells,
            authors,
        }
    }

    /// The name of the column that a finding is about.
    fn locate(&self, site: &Site, finding: &Finding) -> Option<String> {
        if let Work::Author(header) = &self.work {
            return header.locate(finding);
        }
        let (table, pointer) = (self.table.as_ref()?, finding.pointer.as_deref()?);
        let column = pointed_column(pointer).or_else(|| self.column_of(site, table, pointer))?;
        (column != usize::MAX).then(|| column_name(column, table.heading(column)))
    }

    fn column_of(&self, site: &Site, table: &OpenTable<'_>, pointer: &str) -> Option<usize> {
        let (Work::Item(item), Some(row)) = (&self.work, &self.row) else { return None };
        let origins = match (&table.weko, &table.content.form, &item.item_type) {
            (Some(layout), ..) => Cow::Borrowed(&layout.origins),
            (_, Form::Sheet(layout), TypeOfRow::Known(id)) => {
                Cow::Owned(layout.origins(site.item_types.get(id)?))
            }
            _ => return None,
        };
        let value = text_at(&item.entry.metadata, pointer).map(loose);
        let names: Vec<&str> =
            pointer.split('/').filter(|name| name.parse::<usize>().is_err()).collect();
        (2 + usize::from(names.get(1) == Some(&"metadata"))..=names.len()).rev().find_map(
            |length| {
                let start = names[..length].join("/");
                let within = origins.iter().filter(|(shape, _)| {
                    shape
                        .strip_prefix(&start)
                        .is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
                });
                let fit = |column: &usize| {
                    let cell = row.cell(*column);
                    (
                        value.as_ref().is_none_or(|value| {
                            cell.is_empty() || loose(&date_text(cell)) != *value
                        }),
                        cell.is_empty(),
                    )
                };
                within.map(|(_, column)| *column).min_by_key(fit)
            },
        )
    }
}

fn text_at<'a>(metadata: &'a Node, pointer: &str) -> Option<&'a str> {
    let (mut parts, mut node) = (pointer.strip_prefix("/metadata/")?.split('/'), metadata);
    loop {
        match (parts.next()?, parts.next()) {
            ("value", None) => return Some(&node.text),
            (attribute, None) => return node.attr(attribute),
            (name, Some(position)) => node = node.all(name).get(position.parse::<usize>().ok()?)?,
        }
    }
}

impl OpenTable<'_> {
    fn heading(&self, column: usize) -> &str {
        match &self.content.form {
            Form::Weko(header) => {
                let key = header.keys.iter().find(|key| key.column == column);
                key.map_or(
                    "",
                    |key| if key.label.is_empty() { &key.parts[0].name } else { &key.label },
                )
            }
            _ => self.content.top.last().map_or("", |row| row.cell(column)),
        }
    }
}
