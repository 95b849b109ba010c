//! A row of a WEKO table as an [`Entry`].

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use bunko_shared::bulk::ImportOptions;
use bunko_shared::catalog::{Content, RESOURCE, resource_types};
use bunko_shared::doi::{self, Agency};
use bunko_shared::files::{FileAccess, ItemFile};
use bunko_shared::item_types::ItemType;
use bunko_shared::items::VersionMode;
use bunko_shared::typed_ids;
use bunko_shared::{Finding, IndexId, ItemId, Message, Node, Text};
use chrono::NaiveDate;

use super::header::{Header, Key, named_host};
use super::item_type_export::SiteMappings;
use super::properties::{self, Slot};
use crate::exchange::import::sources::members::last_segment;
use crate::exchange::import::sources::package::folded;
use crate::exchange::import::steps::embargo;
use crate::exchange::import::steps::entry::{
    CellReader, Entry, FileEntry, IndexReference, TypeOfRow, licence,
};
use crate::platform::table::{Row, cell_pointer};
use crate::records::formats::weko::cells::{FILE, with_line_breaks};

const REGISTRATION: &str = "jpcoar:identifierRegistration";
/// Keys that are no property, with the pointer of the findings that are about each.
const SYSTEM_KEYS: [(&str, &str); 16] = [
    ("id", "/id"),
    ("uri", "/uri"),
    ("pos_index", "/indexes"),
    ("path", "/indexes"),
    ("publish_status", "/public"),
    ("pubdate", "/publish_date"),
    ("cnri", "/handle"),
    ("doi_ra", "/agency"),
    ("doi", "/suffix"),
    ("edit_mode", "/mode"),
    ("researchmap_linkage", "/researchmap"),
    ("oai_identifier", "/oai_identifier"),
    ("file_path", "/files"),
    ("thumbnail_path", "/thumbnail"),
    ("revision", "/revision"),
    ("error", "/error"),
];

const URI_MISMATCH: Message = Message::new(
    "uri_mismatch",
    "URI {uri} が ID と一致しません。新規登録では ID と URI の両方を空にします",
    "The URI {uri} does not match the id. For a new item, leave both empty",
);
const RESTRICTED: Message = Message::new(
    "file_restricted",
    "利用申請が必要なファイルは、すでに「申請者のみ」でなければ「公開しない」として保存します",
    "A file that needed an application is stored as not published, unless it is on request already",
);
const FILE_UNNAMED: Message = Message::new(
    "file_unnamed",
    "どのファイルの設定かわかりません。ファイル名の列も表に残してください",
    "This does not say which file it is about. Keep the column of file names in the table too",
);
const NEEDS_DAY: Message = Message::new(
    "file_needs_date",
    "アクセスが open_date のファイルには公開日を入力してください",
    "A file whose access is open_date needs the day it opens",
);
const REGISTRATION_DROPPED: Message = Message::new(
    "registration_dropped",
    "ID登録の「{value}」はこの行の DOI ではないため、取り込みません",
    "“{value}” in Identifier registration is not this row's DOI, so it is left out",
);

pub struct Layout {
    pub item_type: TypeOfRow,
    /// About the header.
    pub findings: Vec<Finding>,
    /// The column of each JSON Pointer, written without list positions, to place findings in cells.
    pub origins: Vec<(String, usize)>,
    described: Arc<ItemType>,
    host: Option<String>,
    slots: Vec<Slot>,
    /// The columns that have a place in the catalog or among the system keys.
    known: BTreeSet<usize>,
    headings: BTreeMap<usize, String>,
    /// Each with its number and column.
    system: Vec<(String, usize, usize)>,
}

impl Layout {
    pub fn new(header: &Header, mappings: &SiteMappings, is_used: &dyn Fn(usize) -> bool) -> Self {
        let pointer_of = |key: &Key| {
            let name = key.system_name()?;
            SYSTEM_KEYS.into_iter().find(|(known, _)| *known == name)
        };
        let (mut system, mut origins, mut others) = (Vec::new(), Vec::new(), Vec::new());
        for key in &header.keys {
            match pointer_of(key) {
                Some((name, pointer)) => {
                    system.push((name.to_owned(), key.parts[0].number.unwrap_or(0), key.column));
                    origins.push((pointer.to_owned(), key.column));
                }
                None => others.push(key),
            }
        }
        // These only repeat the name of a thumbnail that comes as a file.
        if system.iter().any(|(name, _, column)| name == "thumbnail_path" && is_used(*column)) {
            others.retain(|key| {
                key.parts
                    .get(1)
                    .is_none_or(|part| !part.name.to_lowercase().starts_with(properties::THUMBNAIL))
            });
        }
        let name = header.type_name.as_deref().unwrap_or("WEKO");
        let resolved = properties::resolve(&others, &mappings.of(name), is_used);
        let shape = |slot: &Slot| {
            format!("{}{}", resolved.fields[slot.field].pointer(), slot.target.shape())
        };
        origins.extend(resolved.slots.iter().map(|slot| (shape(slot), slot.column)));
        let placed = resolved.slots.iter().map(|slot| slot.column);
        let known = placed
            .filter(|column| !resolved.strays.contains(column))
            .chain(system.iter().map(|(.., column)| *column))
            .collect();
        let heading = |key: &Key| (key.column, properties::label_parts(key).join(" / "));
        let described = Arc::new(ItemType {
            name: Text::new(name, name),
            fields: resolved.fields,
            ..ItemType::default()
        });
        Self {
            item_type: TypeOfRow::Described {
                item_type: described.clone(),
                is_named: header.type_name.is_some(),
            },
            findings: resolved.findings,
            origins,
            described,
            host: header.host.clone(),
            slots: resolved.slots,
            known,
            headings: header.keys.iter().map(heading).collect(),
            system,
        }
    }

    /// The numbers and columns of a key's cells that are filled.
    fn filled<'a>(
        &'a self,
        row: &'a Row,
        name: &'a str,
    ) -> impl Iterator<Item = (usize, usize)> + 'a {
        let columns = self
            .system
            .iter()
            .filter(move |(known, _, column)| known == name && !row.cell(*column).is_empty());
        columns.map(|(_, number, column)| (*number, *column))
    }

    pub fn entry(&self, row: &Row, options: &ImportOptions, today: NaiveDate) -> Entry {
        let mut cells = CellReader::answered(row, &options.answers);
        let column = |name| self.filled(row, name).next().map_or(usize::MAX, |(_, column)| column);
        let text = |name| row.cell(column(name));
        let mut entry = Entry {
            id: cells.id(column("id")).map(ItemId),
            host: named_host(text("uri")).or_else(|| self.host.clone()),
            oai_identifier: Some(text("oai_identifier").to_owned()).filter(|name| !name.is_empty()),
            revision: text("revision").to_owned(),
            indexes: self.indexes(&mut cells),
            public: cells.status(column("publish_status")),
            publish_date: cells.day(column("pubdate")),
            mode: cells
                .choice(
                    column("edit_mode"),
                    &[("Keep", VersionMode::Keep), ("Upgrade", VersionMode::Upgrade)],
                )
                .unwrap_or_default(),
            agency: cells.agency(column("doi_ra")),
            doi: typed_ids::doi(text("doi")),
            handle: text("cnri").to_owned(),
            researchmap: !text("researchmap_linkage").is_empty(),
            ..Entry::default()
        };
        let uri = text("uri").trim_end_matches('/');
        if !uri.is_empty() && !entry.id.is_some_and(|id| uri.ends_with(&format!("/records/{id}"))) {
            cells.findings.push(URI_MISMATCH.with("uri", uri).at("/uri"));
        }
        let mut files: BTreeMap<(usize, usize), (Node, Vec<&Slot>)> = BTreeMap::new();
        for slot in self.slots.iter().filter(|slot| !row.cell(slot.column).is_empty()) {
            let field = &self.described.fields[slot.field];
            let value = if field.property == FILE {
                let (value, settings) = files.entry((slot.field, slot.number)).or_default();
                if slot.target.setting.is_some() {
                    settings.push(slot);
                    continue;
                }
                value
            } else if slot.target.setting.is_some() {
                continue;
            } else {
                nth(&mut entry.metadata, &field.id, slot.positions[0])
            };
            let element = slot.target.steps.last().copied().or_else(|| field.element());
            // Only a warning, since an old site may have stored it so.
            let mangled =
                element.and_then(|element| cells.turned_into_date(element.name, slot.column));
            cells.findings.extend(mangled.map(Finding::warning));
            let text = match (&slot.fixed, element.filter(|_| slot.target.attribute.is_none())) {
                (Some(fixed), _) => fixed.clone(),
                (None, Some(element)) => cells.text(element, slot.column),
                (None, None) => row.cell(slot.column).to_owned(),
            };
            let is_date =
                element.is_some_and(|own| matches!(own.content, Content::Date | Content::DateSpan));
            put(value, slot, is_date, &text);
        }
        let has_files = self.described.fields.iter().any(|field| field.property == FILE)
            || self.system.iter().any(|(name, ..)| name.ends_with("_path"));
        entry.files = has_files.then(|| self.files(&mut cells, files));
        let unknown = (0..row.cells.len()).filter(|at| !self.known.contains(at));
        let unknown = unknown.map(|at| (at, self.headings.get(&at).map_or("", String::as_str)));
        // What the old site says that it served to everyone is open already.
        let is_new = |file: &&mut FileEntry| !(options.migrate && file.states_access);
        embargo::ask(&mut cells, unknown, entry.files.iter_mut().flatten().filter(is_new), today);
        entry.findings = cells.findings;
        self.take_registration(&mut entry);
        entry
    }

    pub fn indexes(&self, cells: &mut CellReader<'_>) -> Vec<IndexReference> {
        let (row, mut indexes) = (cells.row, BTreeMap::new());
        for (number, column) in self.filled(row, "pos_index") {
            indexes.insert(number, IndexReference::named(row.cell(column)));
        }
        for (number, column) in self.filled(row, "path") {
            indexes.entry(number).or_default().id = cells.id(column).map(IndexId);
        }
        indexes.into_values().filter(|index| *index != IndexReference::default()).collect()
    }

    pub fn id(&self, cells: &mut CellReader<'_>) -> Option<i64> {
        let (_, column) = self.filled(cells.row, "id").next()?;
        cells.id(column)
    }

    /// Of the field at this position among the table's.
    pub fn slots_of(&self, field: usize) -> Vec<&Slot> {
        self.slots.iter().filter(|slot| slot.field == field).collect()
    }

    /// Whether it has a column for this part of the value with this number.
    pub fn has_cell(&self, number: usize, shape: &str) -> bool {
        self.slots.iter().any(|slot| slot.number == number && slot.target.shape() == shape)
    }

    /// Whether it has a column for the name or the path of the file with this number.
    pub fn lists_file(&self, number: usize) -> bool {
        self.has_cell(number, "/name")
            || self.system.iter().any(|(name, own, _)| name == "file_path" && *own == number)
    }

    /// The names and paths of its files, whether or not it has an id.
    pub fn every_file<'a>(&'a self, row: &'a Row) -> impl Iterator<Item = &'a str> {
        let names = self.slots.iter().filter(|slot| slot.target.setting == Some("name"));
        let paths = self.filled(row, "file_path").chain(self.filled(row, "thumbnail_path"));
        let columns = names.map(|slot| slot.column).chain(paths.map(|(_, column)| column));
        columns.map(|column| row.cell(column)).filter(|cell| !cell.is_empty())
    }

    pub fn file_names<'a>(&'a self, row: &'a Row) -> impl Iterator<Item = &'a str> {
        let paths = || self.filled(row, "file_path").map(|(_, column)| column);
        let goes_by_name = paths().next().is_none() && self.filled(row, "id").next().is_none();
        let names = self
            .slots
            .iter()
            .filter(move |slot| goes_by_name && slot.target.setting == Some("name"));
        paths().chain(names.map(|slot| slot.column)).map(|column| row.cell(column))
    }

    fn files(
        &self,
        cells: &mut CellReader<'_>,
        values: BTreeMap<(usize, usize), (Node, Vec<&Slot>)>,
    ) -> Vec<FileEntry> {
        let row = cells.row;
        let mut files: Vec<(usize, FileEntry)> = Vec::new();
        let names_files = self.origins.iter().any(|(pointer, _)| {
            ["/name", "/files", "URI/value"].iter().any(|end| pointer.ends_with(end))
        });
        for ((field, number), (value, settings)) in values {
            let unnamed = settings.first().filter(|_| !names_files);
            cells.findings.extend(unnamed.map(|slot| FILE_UNNAMED.at(cell_pointer(slot.column))));
            let field = &self.described.fields[field];
            files.push((
                number,
                FileEntry {
                    is_hidden: field.hidden,
                    ..file_entry(cells, &field.id, value, &settings)
                },
            ));
        }
        for (kind, object_type) in [("file_path", ""), ("thumbnail_path", "thumbnail")] {
            for (number, column) in self.filled(row, kind) {
                let (path, name) = (row.cell(column), last_segment(row.cell(column)));
                let free =
                    || files.iter().enumerate().filter(|(_, (_, entry))| entry.path.is_empty());
                let named = free().find(|(_, (_, entry))| folded(&entry.file.name) == folded(name));
                let paired = named.or_else(|| {
                    free().find(|(_, (own, _))| *own == number && object_type.is_empty())
                });
                let at = paired.map(|(at, _)| at).unwrap_or_else(|| {
                    let file =
                        ItemFile { object_type: object_type.to_owned(), ..ItemFile::default() };
                    files.push((number, FileEntry { file, ..FileEntry::default() }));
                    files.len() - 1
                });
                let entry = &mut files[at].1;
                (entry.path, entry.column) = (path.to_owned(), column);
                if entry.file.name.is_empty() {
                    name.clone_into(&mut entry.file.name);
                }
            }
        }
        files
            .into_iter()
            .map(|(_, entry)| entry)
            .filter(|entry| !entry.file.name.is_empty() || entry.link.is_some())
            .collect()
    }

    /// WEKO repeats the DOI in the metadata. Here it is kept with the site's identifiers only.
    fn take_registration(&self, entry: &mut Entry) {
        for field in self.described.fields.iter().filter(|field| field.property == REGISTRATION) {
            for value in entry.metadata.take(&field.id) {
                let kind = value.attr("identifierType").unwrap_or_default();
                match Agency::from_id(kind).zip(doi::bare(&value.text)) {
                    _ if kind == "PMID" => entry.metadata.push(&field.id, value),
                    Some((agency, doi)) if entry.doi.is_empty() && entry.agency.is_none() => {
                        (entry.agency, entry.doi) = (Some(agency), doi);
                    }
                    _ if value.text.is_empty() || doi::same(&value.text, &entry.doi) => {}
                    _ => entry.findings.push(
                        REGISTRATION_DROPPED
                            .with("value", &value.text)
                            .at(field.pointer())
                            .warning(),
                    ),
                }
            }
        }
    }
}

fn nth<'a>(parent: &'a mut Node, name: &str, position: usize) -> &'a mut Node {
    let list = parent.all_mut(name);
    list.resize_with(list.len().max(position + 1), Node::default);
    &mut list[position]
}

fn put(value: &mut Node, slot: &Slot, is_date: bool, cell: &str) {
    let steps = slot.target.steps.iter().zip(&slot.positions[1..]);
    let node = steps.fold(value, |node, (step, position)| nth(node, step.name, *position));
    match slot.target.attribute {
        Some(attribute) if attribute.name == "nameIdentifierScheme" && cell == "e-Rad" => {
            node.set_attr(attribute.name, "e-Rad_Researcher");
        }
        Some(attribute) => node.set_attr(attribute.name, cell),
        // Several sub-keys may be mapped to one element.
        None if !node.text.is_empty() && !is_date => {
            node.text = format!("{} {}", node.text, with_line_breaks(cell))
        }
        None => node.text = with_line_breaks(cell),
    }
}

/// Puts older resource types in today's terms, and the address that belongs to each term beside it.
pub fn align_terms(item_type: &ItemType, metadata: &mut Node) {
    metadata.edit_children(|id, values| {
        let Some(element) = item_type.field(id).and_then(|field| field.element()) else { return };
        for value in values {
            let successor =
                resource_types::successor(&value.text).filter(|_| element.name == "dc:type");
            if let Some(term) = successor.or_else(|| element.content.term(&value.text)) {
                term.value.clone_into(&mut value.text);
                value.set_attr(RESOURCE, term.uri);
            }
        }
    });
}

fn file_entry(
    cells: &mut CellReader<'_>,
    field: &str,
    value: Node,
    settings: &[&Slot],
) -> FileEntry {
    const ROLES: [&str; 5] =
        ["open_access", "open_date", "open_login", "open_no", "open_restricted"];
    let row = cells.row;
    let column = |name| {
        settings
            .iter()
            .find(|slot| slot.target.setting == Some(name))
            .map_or(usize::MAX, |slot| slot.column)
    };
    let text = |name| row.cell(column(name));
    // WEKO reads this key first.
    let opens = if text("accessdate").is_empty() { "opens" } else { "accessdate" };
    let (role, day) =
        (cells.choice(column("access"), &ROLES.map(|role| (role, role))), cells.day(column(opens)));
    let about_access = |message: Message| message.at(cell_pointer(column("access")));
    cells.findings.extend(
        (role == Some("open_date") && text(opens).is_empty()).then(|| about_access(NEEDS_DAY)),
    );
    cells
        .findings
        .extend((role == Some("open_restricted")).then(|| about_access(RESTRICTED).warning()));
    let address = value.first("jpcoar:URI").cloned().unwrap_or_default();
    let file = ItemFile {
        name: text("name").to_owned(),
        access: match role {
            Some("open_login") => FileAccess::SignedIn,
            Some("open_no" | "open_restricted") => FileAccess::NotPublished,
            _ => FileAccess::Open,
        },
        opens_on: day.filter(|_| role == Some("open_date")),
        licence: match text("licence") {
            "" | "license_free" | "license_no" => with_line_breaks(text("terms")),
            cell => licence(cell),
        },
        label: address.attr("label").unwrap_or_default().to_owned(),
        object_type: address.attr("objectType").unwrap_or_default().to_lowercase(),
        version: value.text_of("datacite:version").unwrap_or_default().to_owned(),
        dates: value
            .all("datacite:date")
            .iter()
            .filter(|date| !date.text.is_empty())
            .cloned()
            .collect(),
        ..ItemFile::default()
    };
    let is_link = !address.text.is_empty()
        || (file.name.is_empty()
            && value.children().any(|(name, _)| value.text_of(name).is_some()));
    FileEntry {
        file,
        column: column("name"),
        groups: text("groups").to_owned(),
        dated: day,
        states_access: role.is_some(),
        needs_application: role == Some("open_restricted"),
        link: is_link.then(|| (field.to_owned(), value)),
        ..FileEntry::default()
    }
}
