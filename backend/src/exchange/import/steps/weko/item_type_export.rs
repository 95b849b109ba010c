//! WEKO's item type documents: `ItemType.json`, a mapping, or a bare schema.

use std::collections::BTreeMap;

use bunko_shared::Text;
use bunko_shared::catalog::{BIBLIOGRAPHIC, Element, RECORD};
use bunko_shared::item_types::ItemType;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::header::{Key, Part};
use super::properties;
use crate::records::formats::weko::keys::{self, unprefixed};
use crate::site::settings::Setting;

/// By property key, in lower case.
pub type Mapping = BTreeMap<String, PropertyMapping>;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct PropertyMapping {
    /// As the catalog names it.
    pub property: String,
    /// Sub-keys, with their paths inside the property.
    pub paths: BTreeMap<String, String>,
    /// Paths that always have the same value.
    pub fixed: BTreeMap<String, String>,
}

/// The mappings loaded so far, by the name of their item type. One that came without is under "".
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct SiteMappings(pub BTreeMap<String, Mapping>);

impl Setting for SiteMappings {
    const NAME: &'static str = "weko_mappings";
}

impl SiteMappings {
    pub fn of(&self, name: &str) -> Mapping {
        self.0.get(name).or(self.0.get("")).cloned().unwrap_or_default()
    }
}

pub fn name(document: &Value) -> Option<&str> {
    document["render"]["table_row_map"]["name"].as_str()
}

pub fn mapping(document: &Value) -> Option<Mapping> {
    let places = [&document["render"]["table_row_map"]["mapping"], &document["mapping"], document];
    let is_mapping = |entries: &&serde_json::Map<String, Value>| {
        entries.values().any(|entry| entry.get("jpcoar_mapping").is_some())
    };
    let entries = places.into_iter().filter_map(Value::as_object).find(is_mapping)?;
    let mapped = entries.iter().filter_map(|(key, entry)| {
        Some((key.to_lowercase(), property_mapping(&entry["jpcoar_mapping"])?))
    });
    Some(mapped.collect())
}

fn element_named(name: &str) -> Option<&'static Element> {
    let full = match name {
        "publisher_jpcoar" => "jpcoar:publisher",
        "date_dcterms" => "dcterms:date",
        "versiontype" | "versionType" => "oaire:version",
        _ => name,
    };
    RECORD
        .children
        .iter()
        .map(|child| child.element)
        .find(|element| element.name == full || unprefixed(element.name) == full)
}

fn property_mapping(elements: &Value) -> Option<PropertyMapping> {
    let elements = elements.as_object()?.iter();
    let elements: Vec<(&Element, &Value)> =
        elements.filter_map(|(name, inner)| Some((element_named(name)?, inner))).collect();
    let mut mapping = PropertyMapping {
        property: elements.first()?.0.name.to_owned(),
        ..PropertyMapping::default()
    };
    if elements.len() > 1
        && elements.iter().all(|(element, _)| BIBLIOGRAPHIC.child(element.name).is_some())
    {
        BIBLIOGRAPHIC.name.clone_into(&mut mapping.property);
        elements
            .iter()
            .for_each(|(element, inner)| collect_paths(&mut mapping, element.name, inner));
    } else {
        collect_paths(&mut mapping, ".", elements[0].1);
    }
    Some(mapping)
}

fn collect_paths(mapping: &mut PropertyMapping, path: &str, inner: &Value) {
    for source in inner.as_str().into_iter().flat_map(|sources| sources.split(',')) {
        match source.trim().strip_prefix('=') {
            Some(value) => mapping.fixed.insert(path.to_owned(), value.to_owned()),
            None => mapping.paths.insert(keys::plain(source.trim().split('.')), path.to_owned()),
        };
    }
    for (name, inner) in inner.as_object().into_iter().flatten() {
        let deeper = match name.as_str() {
            "@value" => path.to_owned(),
            "@attributes" => format!("{path}/@"),
            _ if path.ends_with('@') => format!("{path}{name}"),
            _ => format!("{path}/{name}"),
        };
        collect_paths(mapping, &deeper, inner);
    }
}

/// The type that a table with every column of the schema would describe.
pub fn item_type(document: &Value, name: &str, mapping: &Mapping) -> Option<ItemType> {
    let schema = [&document["schema"], document]
        .into_iter()
        .find_map(|schema| schema["properties"].as_object())?;
    let ordered: Vec<&str> = match document["render"]["table_row"].as_array() {
        Some(order) => order.iter().filter_map(Value::as_str).collect(),
        None => schema.keys().map(String::as_str).collect(),
    };
    let mut keys = Vec::new();
    for property in
        ordered.into_iter().filter(|key| *key != "pubdate" && !key.starts_with("system_"))
    {
        let is_hidden = document["render"]["meta_list"][property]["option"]["hidden"] == true;
        let top = Key { is_metadata: true, is_hidden, ..Key::default() };
        collect_keys(&mut keys, top, property, schema.get(property).unwrap_or(&Value::Null));
    }
    let mut fields =
        properties::resolve(&keys.iter().collect::<Vec<_>>(), mapping, &|_| true).fields;
    for field in &mut fields {
        let meta = &document["render"]["meta_list"][&field.id];
        let title = |lang: &str| meta["title_i18n"][lang].as_str().unwrap_or_default();
        let label = Text::new(title("ja"), title("en"));
        field.label = if label.is_empty() { field.label.clone() } else { label };
        field.shown_in_lists = meta["option"]["showlist"].as_bool().unwrap_or(field.shown_in_lists);
        field.folded = !field.required && !field.shown_in_lists;
    }
    let has_title = fields.iter().any(|field| field.property == "dc:title");
    has_title.then(|| ItemType { name: Text::new(name, name), fields, ..ItemType::default() })
}

fn collect_keys(keys: &mut Vec<Key>, mut key: Key, name: &str, schema: &Value) {
    let is_list = schema["type"] == "array";
    key.parts.push(Part { name: name.to_owned(), number: is_list.then_some(0) });
    key.label = format!("{}.{}", key.label, schema["title"].as_str().unwrap_or(name));
    match (if is_list { &schema["items"] } else { schema })["properties"].as_object() {
        Some(inner) => {
            inner.iter().for_each(|(name, schema)| collect_keys(keys, key.clone(), name, schema))
        }
        None => keys.push(Key { column: keys.len(), ..key }),
    }
}
