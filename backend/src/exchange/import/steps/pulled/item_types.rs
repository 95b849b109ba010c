//! A pulled item type: the table that its items would fill, and the type that this describes.

use std::collections::HashMap;
use std::rc::Rc;

use bunko_shared::catalog::{BIBLIOGRAPHIC, RECORD};
use bunko_shared::item_types::{Field, ItemType};
use bunko_shared::{Finding, Text};
use serde_json::Value;

use crate::exchange::import::sources::pulled::stored_item::{Cell, list, text};
use crate::exchange::import::sources::pulled::{Columns, Pulled};
use crate::exchange::import::steps::entry::TypeOfRow;
use crate::exchange::import::steps::weko::header::{Header, Key};
use crate::exchange::import::steps::weko::item_type_export::{self, SiteMappings};
use crate::exchange::import::steps::weko::row::Layout;
use crate::platform::table::Row;

/// Items with as many values of each kind share a layout, and each takes some 100 kB.
const LAYOUTS_KEPT: usize = 32;
/// The form shows a field at once if one item in so many has it.
const USUAL: usize = 4;
/// Labels for when the site gave no form.
const HEADINGS: [(&str, &str); 2] =
    [("subitem_heading_banner_headline", "大見出し"), ("subitem_heading_headline", "小見出し")];

pub struct TypeTable<'a> {
    pub name: String,
    columns: &'a Columns,
    /// Holds this type's alone, if the site gave it.
    pub mappings: SiteMappings,
    form: Value,
    keys: Vec<Key>,
    positions: HashMap<&'a str, usize>,
    /// By the keys that a row has besides `keys`.
    layouts: HashMap<Vec<String>, Rc<Layout>>,
}

impl<'a> TypeTable<'a> {
    /// `known` are the mappings that WEKO's exports of item types gave.
    pub fn new(pulled: &Pulled, id: i64, columns: &'a Columns, known: &SiteMappings) -> Self {
        let listed = pulled.folder.manifest.item_types.iter().find(|listed| listed.id == id);
        let read = |stored: &Option<String>| pulled.folder.json(stored.as_ref()?).ok();
        let name = listed.and_then(|listed| listed.name.clone()).filter(|name| !name.is_empty());
        let name = name.unwrap_or_else(|| format!("WEKO {id}"));
        let mapping = listed.and_then(|listed| item_type_export::mapping(&read(&listed.mapping)?));
        let mapping = mapping.or_else(|| known.0.get(&name).cloned());
        let mut table = Self {
            mappings: SiteMappings(
                mapping.map(|mapping| (name.clone(), mapping)).into_iter().collect(),
            ),
            name,
            columns,
            form: listed.and_then(|listed| read(&listed.form)).unwrap_or_default(),
            keys: Vec::new(),
            positions: columns.keys.keys().map(String::as_str).zip(0..).collect(),
            layouts: HashMap::new(),
        };
        let keys = columns.keys.iter().enumerate();
        table.keys = keys.map(|(at, (key, property))| table.key(at, key, property)).collect();
        // With this, a row that names no file says that its item has none.
        table.keys.push(Key::parse(table.keys.len(), ".file_path[0]"));
        table
    }

    /// The property's place in the site's form, and its entry there.
    fn in_form(&self, property: &str) -> Option<(usize, &Value)> {
        list(&self.form).iter().enumerate().find(|(_, entry)| entry["key"] == property)
    }

    fn key(&self, column: usize, text: &str, property: &str) -> Key {
        let (key, known) = (Key::parse(column, text), self.columns.properties.get(property));
        let last = key.parts.last().map_or("", |part| &part.name);
        let entries =
            self.in_form(property).into_iter().flat_map(|(_, entry)| list(&entry["items"]));
        let is_it = |entry: &&Value| entry["key"].as_str().is_some_and(|own| own.ends_with(last));
        let part = entries.into_iter().find(is_it).map(|entry| title(entry).ja);
        let heading = HEADINGS.iter().find(|(name, _)| *name == last).map(|(_, label)| *label);
        let labels = [known.map(|known| &*known.label), part.as_deref().or(heading)];
        // A table's label is cut at these marks.
        let labels =
            labels.into_iter().flatten().map(|label| label.replace('.', "．").replace('[', "［"));
        let is_hidden = known.is_some_and(|known| known.is_hidden);
        Key { label: labels.collect::<Vec<_>>().join("."), is_hidden, ..key }
    }

    /// Every row has all the type's columns, so that each property is read alike in all of them.
    pub fn row(&mut self, cells: Vec<Cell>) -> (Rc<Layout>, Row) {
        let mut row = Row { cells: vec![String::new(); self.keys.len()], ..Row::default() };
        let mut more = Vec::new();
        for mut cell in cells {
            let text = std::mem::take(&mut cell.text);
            match self.positions.get(&*cell.key) {
                Some(column) => row.cells[*column] = text,
                None => {
                    row.cells.push(text);
                    more.push(cell);
                }
            }
        }
        let shape = Vec::from_iter(more.iter().map(|cell| cell.key.clone()));
        if let Some(layout) = self.layouts.get(&shape) {
            return (layout.clone(), row);
        }
        let added = (self.keys.len()..).zip(&more);
        let added = added.map(|(column, cell)| self.key(column, &cell.key, cell.property().0));
        let keys = self.keys.iter().cloned().chain(added).collect();
        let header = Header { type_name: Some(self.name.clone()), host: None, keys, length: 0 };
        let layout = Rc::new(Layout::new(&header, &self.mappings, &|_| true));
        if self.layouts.len() == LAYOUTS_KEPT {
            self.layouts.clear();
        }
        self.layouts.insert(shape, layout.clone());
        (layout, row)
    }

    /// With what is to be said of its fields.
    pub fn described(&mut self) -> (ItemType, Vec<Finding>) {
        let (layout, _) = self.row(Vec::new());
        let TypeOfRow::Described { item_type, .. } = &layout.item_type else {
            return Default::default();
        };
        let mut item_type = (**item_type).clone();
        item_type.fields.iter_mut().for_each(|field| self.suit(field));
        item_type.fields.sort_by_key(|field| {
            let is_bibliographic = field.property == BIBLIOGRAPHIC.name;
            let element = if is_bibliographic { "jpcoar:sourceTitle" } else { &field.property };
            let in_record = RECORD.children.iter().position(|child| child.element.name == element);
            let in_form = self.in_form(&field.id).map(|(place, _)| place);
            (in_form.unwrap_or(usize::MAX), in_record.unwrap_or(usize::MAX))
        });
        let findings = layout.findings.iter().map(|told| Finding { pointer: None, ..told.clone() });
        (item_type, findings.collect())
    }

    fn suit(&self, field: &mut Field) {
        let Some(property) = self.columns.properties.get(&field.id) else { return };
        let is_repeatable = RECORD.child(&field.property).is_some_and(|child| child.repeatable);
        field.multiple = property.has_several || is_repeatable;
        field.folded = !field.required && property.items * USUAL < self.columns.items;
        if let Some(label) = self.in_form(&field.id).map(|(_, entry)| title(entry)) {
            field.label = if label.is_empty() { field.label.clone() } else { label };
        }
    }

    /// The elements that the site's mapping names, whether or not an item has them.
    pub fn mapped_elements(&self) -> Vec<String> {
        let properties = self.mappings.0.values().flat_map(|mapping| mapping.values());
        properties.map(|mapped| mapped.property.clone()).collect()
    }
}

fn title(entry: &Value) -> Text {
    let titles = Text::new(text(&entry["title_i18n"]["ja"]), text(&entry["title_i18n"]["en"]));
    let plain = text(&entry["title"]);
    Text::from_fn(|lang| if titles.is_empty() { plain.clone() } else { titles.get(lang).into() })
}
