//! An item's metadata and files as the cells of a row.

use std::collections::BTreeMap;

use bunko_shared::bulk::{CellDifference, CellWords};
use bunko_shared::files::{FileAccess, ItemFile, LICENCES};
use bunko_shared::item_types::{Field, ItemType};
use bunko_shared::items::Deposit;
use bunko_shared::{Label, Lang, Node, Text};

use super::INDEX_SEPARATOR;
use super::keys::{self, SubKey, Target};
use crate::site::snapshot::Site;

pub const FILE: &str = "jpcoar:file";
/// Excel holds no more in a cell.
pub const LONGEST_IN_XLSX: usize = 32_767;

/// One column of an item type's table. Its order is that of the table.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Column {
    /// Among the type's fields.
    field: usize,
    value: usize,
    /// Of the first sub-key with the same first part, so that a name stays beside its language.
    group: usize,
    positions: Vec<usize>,
    sub_key: usize,
}

pub type Cells = BTreeMap<Column, String>;

/// How licences are spelt.
#[derive(Clone, Copy, PartialEq)]
pub enum Audience {
    Weko,
    People,
}

/// The columns of an item type. Stored files go under its field for external ones.
pub struct Columns {
    fields: Vec<Field>,
    file_field: usize,
}

impl Columns {
    pub fn of(item_type: &ItemType) -> Self {
        let mut fields = item_type.fields.clone();
        let known = fields.iter().position(|field| field.property == FILE);
        let file_field = known.unwrap_or(fields.len());
        if known.is_none() {
            fields.push(Field {
                id: "item_files".into(),
                property: FILE.into(),
                ..Field::default()
            });
        }
        fields[file_field].label = Label::new("ファイル", "File").into();
        fields[file_field].multiple = true;
        Self { fields, file_field }
    }

    pub fn cells(&self, metadata: &Node, files: &[ItemFile], audience: Audience) -> Cells {
        let mut cells = Cells::new();
        for (position, field) in self.fields.iter().enumerate() {
            let files = if position == self.file_field { files } else { &[] };
            let stored: Vec<Node> = files.iter().map(|file| file_node(file, audience)).collect();
            add(&mut cells, position, field, stored.iter().chain(metadata.all(&field.id)));
        }
        cells
    }

    /// Columns to have even when they are empty, so that they can be filled in: those of the simple
    /// fields that the form shows at once, and each file's licence.
    pub fn spare(&self, files: usize) -> Vec<Column> {
        let mut cells = Cells::new();
        for (position, field) in self.fields.iter().enumerate() {
            let attributes = field.element().into_iter().flat_map(|element| element.attributes);
            if position == self.file_field {
                add(
                    &mut cells,
                    position,
                    field,
                    std::iter::repeat_n(&Node::default().with_attr("licence", "-"), files),
                );
            } else if !field.folded
                && field.element().is_some_and(|element| element.children.is_empty())
            {
                let filled = attributes
                    .fold(Node::new("-"), |node, attribute| node.with_attr(attribute.name, "-"));
                add(&mut cells, position, field, [&filled].into_iter());
            }
        }
        cells.into_keys().collect()
    }

    pub fn field(&self, column: &Column) -> &Field {
        &self.fields[column.field]
    }

    fn sub_key(&self, column: &Column) -> &'static SubKey {
        &sub_keys(self.field(column))[column.sub_key]
    }

    pub fn key(&self, column: &Column) -> String {
        let numbered = |name: &str, is_list: bool, position: usize| {
            if is_list || position > 0 {
                format!(".{name}[{position}]")
            } else {
                format!(".{name}")
            }
        };
        let field = self.field(column);
        let parts =
            self.sub_key(column).parts.iter().enumerate().map(|(depth, (name, is_list))| {
                numbered(name, *is_list, column.positions.get(depth).copied().unwrap_or(0))
            });
        format!(".metadata{}", numbered(&field.id, field.multiple, column.value))
            + &parts.collect::<String>()
    }

    /// In WEKO's manner: `作成者[0].姓名[1].言語`.
    pub fn label(&self, column: &Column) -> Text {
        let (field, target) = (self.field(column), &self.sub_key(column).target);
        let last = leaf_label(target);
        Text::from_fn(|lang| {
            let mut label = field.label.get(lang).to_owned();
            if field.multiple {
                label += &format!("[{}]", column.value);
            }
            for (step, position) in target.steps.iter().zip(&column.positions) {
                label += &format!(".{}", step.label.get(lang));
                label.extend((*position > 0).then(|| format!("[{position}]")));
            }
            label.extend(last.map(|last| format!(".{}", last.get(lang))));
            label
        })
    }

    /// For a change that was made with no table, counting from 1: `作成者 1 › 姓名 2 › 言語`.
    fn plain_label(&self, column: &Column) -> Text {
        let (field, target) = (self.field(column), &self.sub_key(column).target);
        let numbered = |name: &str, position: usize, is_list: bool| match is_list || position > 0 {
            true => format!("{name} {}", position + 1),
            false => name.to_owned(),
        };
        Text::from_fn(|lang| {
            let mut parts = vec![numbered(field.label.get(lang), column.value, field.multiple)];
            let steps = target.steps.iter().zip(&column.positions);
            parts.extend(steps.map(|(step, at)| numbered(step.label.get(lang), *at, false)));
            parts.extend(leaf_label(target).map(|leaf| leaf.get(lang).to_owned()));
            parts.join(" › ")
        })
    }

    /// What a value from a list is called.
    fn term_label(&self, column: &Column, value: &str) -> Option<Label> {
        let target =
            Some(&self.sub_key(column).target).filter(|target| target.setting.is_none())?;
        let element = target.steps.last().copied().or(self.field(column).element())?;
        let content = target.attribute.map_or(element.content, |attribute| attribute.content);
        content.term(value).map(|term| term.label)
    }
}

fn leaf_label(target: &Target) -> Option<Label> {
    target.attribute.map(|attribute| attribute.label).or(target.setting.map(setting_label))
}

fn setting_label(setting: &str) -> Label {
    match setting {
        "name" => Label::new("ファイル名", "Name"),
        "access" => Label::new("アクセス", "Access"),
        "opens" | "accessdate" => Label::new("公開日", "Opens on"),
        "licence" => Label::new("ライセンス", "Licence"),
        "terms" => Label::new("自由ライセンス", "Terms of use"),
        _ => Label::new("グループ", "Groups"),
    }
}

fn sub_keys(field: &Field) -> &'static [SubKey] {
    keys::property(&field.property).map_or(&[], |property| &property.sub_keys)
}

fn add<'a>(cells: &mut Cells, at: usize, field: &Field, values: impl Iterator<Item = &'a Node>) {
    let all = sub_keys(field);
    for (value, node) in values.enumerate() {
        for (sub_key, SubKey { target, parts, .. }) in all.iter().enumerate() {
            let mut reached = vec![(Vec::new(), node)];
            for step in &target.steps {
                let deeper = reached.iter().flat_map(|(positions, node)| {
                    let children = node.all(step.name).iter().enumerate();
                    children.map(|(at, child)| ([positions.as_slice(), &[at]].concat(), child))
                });
                reached = deeper.collect();
            }
            for (positions, node) in reached {
                let name = target.setting.or(target.attribute.map(|attribute| attribute.name));
                let text =
                    name.map_or(node.text.as_str(), |name| node.attr(name).unwrap_or_default());
                if !text.is_empty() {
                    let group =
                        all.iter().position(|other| other.parts[0] == parts[0]).unwrap_or(0);
                    cells.insert(
                        Column { field: at, value, group, positions, sub_key },
                        text.into(),
                    );
                }
            }
        }
    }
}

/// WEKO's word for who may have the file.
pub fn access_role(file: &ItemFile) -> &'static str {
    match file.access {
        FileAccess::Open if file.opens_on.is_some() => "open_date",
        FileAccess::Open => "open_access",
        FileAccess::SignedIn => "open_login",
        FileAccess::OnRequest => "open_restricted",
        FileAccess::NotPublished => "open_no",
    }
}

/// A stored file in the shape of an external one, with its settings as attributes.
fn file_node(file: &ItemFile, audience: Audience) -> Node {
    let access = access_role(file);
    let (licence, terms) = match LICENCES.iter().position(|term| term.value == file.licence) {
        Some(number) if audience == Audience::Weko => (format!("license_{number}"), ""),
        None if audience == Audience::Weko && !file.licence.is_empty() => {
            ("license_free".to_owned(), file.licence.as_str())
        }
        _ => (file.licence.clone(), ""),
    };
    let address =
        Node::default().with_attr("label", &file.label).with_attr("objectType", &file.object_type);
    let dated = file
        .dates
        .iter()
        .fold(Node::default(), |node, date| node.with("datacite:date", date.clone()));
    dated
        .with_attr("name", &file.name)
        .with_attr("access", access)
        .with_attr("opens", file.opens_on.map(|day| day.to_string()).unwrap_or_default())
        .with_attr("licence", licence)
        .with_attr("terms", terms)
        .with_attr("groups", groups_cell(file))
        .with("jpcoar:URI", address)
        .with("datacite:version", Node::new(&file.version))
}

pub fn groups_cell(file: &ItemFile) -> String {
    file.groups.iter().map(i64::to_string).collect::<Vec<_>>().join(" ")
}

/// A cell's text as WEKO means it.
pub fn with_line_breaks(cell: &str) -> String {
    cell.replace("<br/>", "\n")
}

/// Whether `read` is what an export and an import make of `stored`. Tables cannot carry every
/// character and part, so a field that was not edited is better left as it is.
pub fn survives_as(field: &Field, stored: &[Node], read: &[Node]) -> bool {
    let cells_of = |values: &[Node]| {
        let mut cells = Cells::new();
        add(&mut cells, 0, field, values.iter());
        let carried = cells.into_iter().map(|(column, text)| (column.sub_key, text));
        carried.filter(|(_, text)| !carried_text(text).is_empty()).collect::<Vec<_>>()
    };
    let (stored, read) = (cells_of(stored), cells_of(read));
    stored.len() == read.len()
        && stored
            .iter()
            .zip(&read)
            .all(|(stored, read)| stored.0 == read.0 && is_same_text(&stored.1, &read.1))
}

pub fn is_same_text(stored: &str, read: &str) -> bool {
    let read = carried_text(read);
    carried_text(stored) == read || carried_text(fitted_to_xlsx(stored)) == read
}

fn carried_text(text: &str) -> String {
    let text = with_line_breaks(&text.replace("\r\n", "\n").replace('\r', "\n"));
    crate::platform::table::trimmed(&bunko_shared::typed::text(&text)).to_owned()
}

pub fn fitted_to_xlsx(text: &str) -> &str {
    text.char_indices().nth(LONGEST_IN_XLSX).map_or(text, |(end, _)| &text[..end])
}

pub fn index_path(site: &Site, index: bunko_shared::IndexId, lang: Lang) -> String {
    let path = site.tree.path(index);
    path.iter().map(|step| step.name.get(lang)).collect::<Vec<_>>().join(INDEX_SEPARATOR)
}

/// How a difference names its cell.
#[derive(Clone, Copy)]
pub enum Naming {
    /// As the table's heading does.
    Column,
    Plain,
}

/// What an edit changes, cell by cell.
pub fn differences(site: &Site, before: &Deposit, after: &Deposit) -> Vec<CellDifference> {
    named_differences(site, before, after, Naming::Column)
}

/// A cell's text, and what people call it if that is something else.
type Worded = (String, Option<Text>);

pub fn named_differences(
    site: &Site,
    before: &Deposit,
    after: &Deposit,
    naming: Naming,
) -> Vec<CellDifference> {
    let mut found = Vec::new();
    let mut compare = |label: Text, (before, old): Worded, (after, new): Worded| {
        if before != after {
            let words = (old.is_some() || new.is_some()).then(|| {
                Box::new(CellWords {
                    before: old.unwrap_or_else(|| Text::new(&before, &before)),
                    after: new.unwrap_or_else(|| Text::new(&after, &after)),
                })
            });
            found.push(CellDifference { label, before, after, words });
        }
    };
    let settings = |deposit: &Deposit| {
        let indexes = Text::from_fn(|lang| {
            let paths = deposit.indexes.iter().map(|index| index_path(site, *index, lang));
            paths.collect::<Vec<_>>().join("\n")
        });
        let (status, called) = match deposit.public {
            true => ("public", Text::new("公開", "Public")),
            false => ("private", Text::new("非公開", "Private")),
        };
        [
            (Label::new("公開状態", "Status"), (status.to_owned(), Some(called))),
            (
                Label::new("公開日", "Publication date"),
                (deposit.publish_date.map(|day| day.to_string()).unwrap_or_default(), None),
            ),
            (Label::new("インデックス", "Indexes"), (indexes.ja.clone(), Some(indexes))),
        ]
    };
    for ((label, before), (_, after)) in settings(before).into_iter().zip(settings(after)) {
        compare(label.into(), before, after);
    }
    for file in &after.files {
        if let Some(old) = before.files.iter().find(|old| old.name == file.name) {
            let label =
                Text::new(format!("{} の内容", file.name), format!("Content of {}", file.name));
            let checksum = |file: &ItemFile| (format!("SHA-256 {:.12}…", file.sha256), None);
            compare(label, checksum(old), checksum(file));
        }
    }
    if let Some(columns) = site.item_types.get(&after.item_type).map(Columns::of) {
        let cells =
            |deposit: &Deposit| columns.cells(&deposit.metadata, &deposit.files, Audience::People);
        let (mut old, mut new) = (cells(before), cells(after));
        let all: std::collections::BTreeSet<Column> =
            old.keys().chain(new.keys()).cloned().collect();
        for column in all {
            let (before, after) = (old.remove(&column), new.remove(&column));
            if before != after {
                let label = match naming {
                    Naming::Column => columns.label(&column),
                    Naming::Plain => columns.plain_label(&column),
                };
                let worded = |value: Option<String>| {
                    let value = value.unwrap_or_default();
                    let called = columns.term_label(&column, &value).map(Text::from);
                    (value, called)
                };
                compare(label, worded(before), worded(after));
            }
        }
    }
    found
}
