//! One document or table, recognised by what it holds.

use std::fs::File;
use std::path::{Path, PathBuf};

use bunko_shared::bulk::{ImportOptions, ImportSource};
use bunko_shared::catalog::RECORD;
use bunko_shared::{Finding, ItemId, Message, Node};
use serde_json::Value;

use super::crates::{self, Crate};
use super::pulled::Pulled;
use super::survey::Facts;
use crate::exchange::import::applying::side_tables;
use crate::exchange::import::steps::entry::CellReader;
use crate::exchange::import::steps::sheet;
use crate::exchange::import::steps::weko::header::{Header, is_key_row};
use crate::exchange::import::steps::weko::item_type_export::{self, SiteMappings};
use crate::exchange::import::steps::weko::{self, tree};
use crate::exchange::ro_crate;
use crate::platform::table::{self, Row, Table, unreadable};
use crate::records::authors;
use crate::records::formats::jpcoar_reader::{Elements, NO_RECORD};
use crate::site::db::fingerprint;

/// JSON is read whole, and takes many times its size.
const MAX_JSON_BYTES: u64 = 32 << 20;
/// How many rows may come before the first item.
const TOP_ROWS: usize = 30;

const UNRECOGNISED: Message = Message::new(
    "unrecognised_file",
    "見出し行が見つかりません。WEKO 形式のキーの行か、テンプレートの見出し (「タイトル」など) が必要です",
    "No header was found. A table needs WEKO's row of keys, or the template's headings, such as “Title”",
);
const UNRECOGNISED_JSON: Message = Message::new(
    "unrecognised_file",
    "この JSON は WEKO のアイテムタイプでもインデックスツリーでもありません。アイテムは TSV または CSV で書き出してください",
    "This JSON is neither a WEKO item type nor an index tree. Export items as TSV or CSV",
);
const TOO_LARGE: Message = Message::new(
    "document_too_large",
    "JSON は 32 MB までです。ファイルを分けてください",
    "JSON is limited to 32 MB. Split the file",
);

pub struct Source {
    pub summary: ImportSource,
    pub path: PathBuf,
    /// Where its files are: a package of the survey, and the table's folder in it.
    pub package: usize,
    pub base: String,
    pub content: Content,
}

pub enum Content {
    Refused(Finding),
    ItemType(Value),
    Tree(tree::Branches, Vec<Finding>),
    Records,
    Crate(Crate),
    /// From the row of keys on.
    Authors(Vec<Row>),
    Table(TableContent),
    Pulled(Box<Pulled>),
}

pub struct TableContent {
    sheet: usize,
    /// The rows before the first item.
    pub top: Vec<Row>,
    pub form: Form,
    /// By column: whether any row fills it.
    pub used: Vec<bool>,
}

impl TableContent {
    /// A checksum of which columns it has. Pasted rows have no headings, only a width.
    pub fn columns(&self) -> crate::platform::error::Result<i64> {
        match (&self.form, self.top.last()) {
            (Form::Weko(header), _) => {
                let parts = header.keys.iter().flat_map(|key| &key.parts);
                fingerprint(&Vec::from_iter(parts.map(|part| (&part.name, part.number))))
            }
            (_, Some(headings)) => fingerprint(&headings.cells),
            (_, None) => fingerprint(&self.used.len()),
        }
    }
}

pub enum Form {
    Weko(Header),
    Sheet(sheet::Layout),
    Side(side_tables::Layout),
}

impl Form {
    pub fn reads(&self, column: usize) -> bool {
        match self {
            Self::Weko(header) => header.keys.iter().any(|key| key.column == column),
            Self::Sheet(layout) => layout.reads(column),
            Self::Side(layout) => layout.reads(column),
        }
    }
}

fn json_bytes(path: &Path) -> Result<Vec<u8>, Finding> {
    if path.metadata().map_err(unreadable)?.len() > MAX_JSON_BYTES {
        return Err(TOO_LARGE.into());
    }
    std::fs::read(path).map_err(unreadable)
}

impl Source {
    pub fn refused(name: &str, finding: Finding) -> Self {
        let summary = ImportSource {
            file: name.to_owned(),
            kind: String::new(),
            encoding: None,
            rows: 0,
            sha256: String::new(),
        };
        Self {
            summary,
            path: PathBuf::new(),
            package: 0,
            base: String::new(),
            content: Content::Refused(finding),
        }
    }

    pub fn is_unrecognised(&self) -> bool {
        matches!(&self.content, Content::Refused(finding) if finding.code == UNRECOGNISED.code)
    }

    pub fn pulled(&self) -> Option<&Pulled> {
        if let Content::Pulled(pulled) = &self.content { Some(pulled) } else { None }
    }

    pub fn holds_items(&self) -> bool {
        matches!(
            &self.content,
            Content::Records
                | Content::Crate(_)
                | Content::Table(TableContent { form: Form::Weko(_) | Form::Sheet(_), .. })
        )
    }

    /// Sources that others depend on, such as item types and the tree, go in first.
    pub fn turn(&self) -> u8 {
        match &self.content {
            Content::ItemType(_) | Content::Tree(..) => 0,
            Content::Authors(_) => 1,
            Content::Table(TableContent { form: Form::Side(_), .. }) => 4,
            Content::Pulled(_) => 2,
            _ => 3,
        }
    }

    pub fn elements(&self, name: &'static str) -> Result<Elements<File>, Finding> {
        Ok(Elements::new(File::open(&self.path).map_err(unreadable)?, name))
    }

    pub fn rows(
        &self,
        content: &TableContent,
    ) -> Result<impl Iterator<Item = Result<Row, Finding>> + use<>, Finding> {
        Ok(table::open(&self.path, crate::exchange::import::steps::headings::known)?
            .into_iter()
            .nth(content.sheet)
            .into_iter()
            .flatten()
            .skip(content.top.len()))
    }

    fn holding(&self, kind: &str, rows: usize, content: Content) -> Self {
        let summary =
            ImportSource { kind: kind.to_owned(), rows: rows as u64, ..self.summary.clone() };
        Self {
            summary,
            path: self.path.clone(),
            package: self.package,
            base: self.base.clone(),
            content,
        }
    }

    /// The sources in this file, which starts with `head`. A workbook has one for each sheet.
    pub fn examine(
        self,
        head: &[u8],
        extension: &str,
        options: &ImportOptions,
        facts: &mut Facts,
    ) -> Result<Vec<Self>, Finding> {
        let first = head.iter().find(|byte| byte.is_ascii_graphic());
        match (extension, first) {
            ("xml", _) | ("" | "txt", Some(b'<')) => return Ok(vec![self.examine_xml()?]),
            ("json" | "jsonld", _) | ("" | "txt", Some(b'{' | b'[')) => {
                return Ok(vec![self.examine_json()?]);
            }
            _ => {}
        }
        let mut sources = Vec::new();
        for (sheet, mut table) in
            table::open(&self.path, crate::exchange::import::steps::headings::known)?
                .into_iter()
                .enumerate()
        {
            let name = table.sheet.as_ref().map_or_else(
                || self.summary.file.clone(),
                |sheet| format!("{} [{sheet}]", self.summary.file),
            );
            let mut source = match self.examine_table(sheet, &mut table, options, facts) {
                Ok(Some(source)) => source,
                Ok(None) => continue,
                Err(finding) => Self::refused(&name, finding),
            };
            (source.summary.file, source.summary.encoding) =
                (name, Some(table.encoding.to_owned()));
            sources.push(source);
        }
        if sources.is_empty() { Err(UNRECOGNISED.into()) } else { Ok(sources) }
    }

    fn examine_xml(&self) -> Result<Self, Finding> {
        let records =
            self.elements(RECORD.name)?.try_fold(0, |count, next| next.map(|_| count + 1))?;
        if records > 0 {
            return Ok(self.holding("jpcoar_xml", records, Content::Records));
        }
        let sets = self.elements("set")?.map(|set| Ok(set?.node));
        match tree::from_sets(&sets.collect::<Result<Vec<Node>, Finding>>()?) {
            branches if branches.is_empty() => Err(NO_RECORD.into()),
            branches => {
                Ok(self.holding("index_tree", branches.len(), Content::Tree(branches, Vec::new())))
            }
        }
    }

    fn examine_json(&self) -> Result<Self, Finding> {
        let bytes = json_bytes(&self.path)?;
        let json: Value =
            serde_json::from_slice(bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(&bytes))
                .map_err(unreadable)?;
        if json.get("@graph").is_some() || crates::is_document(&self.summary.file) {
            let items = ro_crate::read(&json)?;
            let (rows, members) = (items.len(), Vec::new());
            return Ok(self.holding("ro_crate", rows, Content::Crate(Crate { items, members })));
        }
        if item_type_export::mapping(&json).is_some() || json["properties"].get("pubdate").is_some()
        {
            return Ok(self.holding("item_type", 0, Content::ItemType(json)));
        }
        let mut findings = Vec::new();
        match tree::from_json(&json, &mut findings) {
            branches if branches.is_empty() => Err(UNRECOGNISED_JSON.into()),
            branches => {
                Ok(self.holding("index_tree", branches.len(), Content::Tree(branches, findings)))
            }
        }
    }

    /// None if it is empty.
    fn examine_table(
        &self,
        sheet: usize,
        table: &mut Table,
        options: &ImportOptions,
        facts: &mut Facts,
    ) -> Result<Option<Self>, Finding> {
        let mut top: Vec<Row> = table.take(TOP_ROWS).collect::<Result<_, _>>()?;
        if top.is_empty() {
            return Ok(None);
        }
        if let Some(at) = top.iter().position(authors::table::is_author_header) {
            let rows: Vec<Row> = top.drain(at..).map(Ok).chain(table).collect::<Result<_, _>>()?;
            let header = authors::table::Header::read(&rows[0]);
            let count = rows[1..].iter().filter(|row| header.is_author(row)).count();
            return Ok(Some(self.holding("authors", count, Content::Authors(rows))));
        }
        let (kind, length, form) = if let Some(at) = top.iter().position(is_key_row) {
            let header = Header::read(&top, at)?;
            ("weko_table", header.length, Form::Weko(header))
        } else if let Some((length, side)) = side_tables::Layout::find(&top) {
            (side.kind(), length, Form::Side(side))
        } else {
            let (length, layout) =
                sheet::Layout::find(&top, table.sheet.as_deref(), options)?.ok_or(UNRECOGNISED)?;
            ("simple_sheet", length, Form::Sheet(layout))
        };
        let keys = match &form {
            Form::Weko(header) => {
                Some(weko::row::Layout::new(header, &SiteMappings::default(), &|_| false))
            }
            _ => None,
        };
        let (mut used, mut rows) = (Vec::new(), 0);
        for row in top.split_off(length).into_iter().map(Ok).chain(table) {
            let row = row?;
            rows += 1;
            used.resize(used.len().max(row.cells.len()), false);
            used.iter_mut()
                .zip(&row.cells)
                .for_each(|(is_used, cell)| *is_used |= !cell.is_empty());
            if let Form::Sheet(layout) = &form {
                layout.file_paths(&row).into_iter().for_each(|path| facts.attach(path));
            } else if let Form::Side(layout) = &form {
                facts.withdrawn_dois.extend(layout.withdrawal(&row));
            } else if let Some(keys) = &keys {
                keys.file_names(&row).for_each(|path| facts.attach(path));
                let mut cells = CellReader::new(&row);
                if let Some(id) = keys.id(&mut cells) {
                    facts.highest_item = facts.highest_item.max(id);
                    let files = keys.every_file(&row).filter(|_| !options.migrate);
                    files.for_each(|path| facts.attach_to(ItemId(id), path));
                }
                let named = keys.indexes(&mut cells).into_iter();
                facts.index_names.extend(named.filter_map(|index| Some((index.id?, index.names))));
            }
        }
        Ok(Some(self.holding(kind, rows, Content::Table(TableContent { sheet, top, form, used }))))
    }
}
