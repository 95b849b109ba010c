//! Decides what each property of a WEKO table is: by the site's mapping, else by its sub-keys,
//! else as a local field. The words in a property's own key are never trusted.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use bunko_shared::catalog::{self, Element};
use bunko_shared::item_types::Field;
use bunko_shared::{Finding, Message, Text};

use super::header::Key;
use super::item_type_export::{Mapping, PropertyMapping};
use crate::platform::table::cell_pointer;
use crate::records::formats::weko::cells::FILE;
use crate::records::formats::weko::keys::{self, Target};

/// Sub-keys that steer WEKO's own screens.
const SWITCHES: [&str; 3] = ["displaytype", "iscreator", THUMBNAIL];
pub const THUMBNAIL: &str = "subitem_thumbnail";

const KEPT_LOCAL: Message = Message::new(
    "column_not_mapped",
    "「{label}」は JPCOAR に対応する要素がないため、独自項目として保存します。ハーベストには含まれません",
    "“{label}” has no JPCOAR element, so it is kept as a local field, which is not harvested",
);
const PART_NOT_HIDDEN: Message = Message::new(
    "part_not_hidden",
    "「{label}」は WEKO では非表示でしたが、項目の一部だけを非表示にはできないため表示されます",
    "“{label}” was hidden in WEKO. It will show, since only a whole field can be hidden",
);

/// Where the cells of one column go.
pub struct Slot {
    pub column: usize,
    /// Among [`Resolved::fields`].
    pub field: usize,
    /// The number in the key's first part.
    pub number: usize,
    /// In the field's values, then in each step of the target. They have no gaps.
    pub positions: Vec<usize>,
    /// As `positions`, but as the key has them. Empty for a local field.
    pub numbers: Vec<usize>,
    pub target: Target,
    /// What the site's mapping puts here in place of a cell.
    pub fixed: Option<String>,
}

#[derive(Default)]
pub struct Resolved {
    pub fields: Vec<Field>,
    pub slots: Vec<Slot>,
    pub findings: Vec<Finding>,
    /// The columns whose keys have no place in the catalog.
    pub strays: BTreeSet<usize>,
}

fn sub_key(key: &Key) -> String {
    keys::plain(key.parts[1..].iter().map(|part| part.name.as_str()))
}

/// `Title[0].Language` as `Title` and `Language`.
pub fn label_parts(key: &Key) -> Vec<&str> {
    let label = key.label.trim_start_matches(['#', '.']);
    let parts = label.split('.').map(|part| part.split('[').next().unwrap_or(part).trim());
    let mut parts: Vec<&str> = parts.filter(|part| !part.is_empty()).collect();
    parts.dedup();
    if parts.is_empty() { key.parts.iter().map(|part| part.name.as_str()).collect() } else { parts }
}

/// `is_used` tells whether any row has a value in a column.
pub fn resolve(keys: &[&Key], mapping: &Mapping, is_used: &dyn Fn(usize) -> bool) -> Resolved {
    let mut properties: Vec<(String, Vec<&Key>)> = Vec::new();
    for key in keys {
        let name = key.parts[0].name.to_lowercase();
        match properties.iter_mut().find(|(known, _)| *known == name) {
            Some((_, keys)) => keys.push(key),
            None => properties.push((name, vec![key])),
        }
    }
    let mut resolved = Resolved::default();
    for (name, keys) in properties {
        let strays = resolved.add_property(&keys, mapping.get(&name), is_used);
        resolved.strays.extend(strays.iter().map(|key| key.column));
        resolved.add_strays(&strays, is_used);
    }
    resolved.close_gaps();
    resolved
}

fn element_of(
    sub_keys: &BTreeSet<String>,
    mapping: Option<&PropertyMapping>,
) -> Option<&'static Element> {
    let mapped = mapping.filter(|mapping| mapping.paths.keys().any(|key| sub_keys.contains(key)));
    mapped.and_then(|mapping| catalog::property(&mapping.property)).or_else(|| {
        let matches = |property: &&keys::Property| {
            sub_keys.iter().filter(|key| property.sub_key(key).is_some()).count()
        };
        // Reversed, so that the first of equals wins: names alone make a creator.
        let best = keys::properties().iter().rev().max_by_key(matches);
        // Any property about a person has identifiers, so they tell only when nothing else is there.
        let is_telling = |key: &str| !key.starts_with("nameidentifiers.");
        let has_others = sub_keys.iter().any(|key| is_telling(key));
        let fits = |best: &&keys::Property| {
            sub_keys
                .iter()
                .any(|key| best.sub_key(key).is_some() && (is_telling(key) || !has_others))
        };
        best.filter(fits).map(|best| best.element)
    })
}

impl Resolved {
    /// Gives back the columns that have no place in it.
    fn add_property<'a>(
        &mut self,
        keys: &[&'a Key],
        mapping: Option<&PropertyMapping>,
        is_used: &dyn Fn(usize) -> bool,
    ) -> Vec<&'a Key> {
        let sub_keys = keys.iter().map(|key| sub_key(key)).collect();
        let Some(element) = element_of(&sub_keys, mapping).filter(|_| keys[0].is_metadata) else {
            return keys.to_vec();
        };
        let mapping = mapping.filter(|mapping| mapping.property == element.name);
        let (field, mut strays) = (self.fields.len(), Vec::new());
        let is_hidden = keys.iter().all(|key| key.is_hidden);
        for key in keys {
            let plain = sub_key(key);
            // Stored mappings have typos, so a sub-key that is known for this element keeps its place.
            let known = keys::property(element.name).and_then(|known| known.sub_key(&plain));
            let target = known.map(|known| known.target.clone());
            let Some(target) =
                target.or_else(|| Target::parse(element, mapping?.paths.get(&plain)?))
            else {
                strays.push(*key);
                continue;
            };
            let is_shown_text = element.name != FILE
                && target.attribute.is_none()
                && target.steps.last().is_none_or(|step| !catalog::is_local(step.name));
            if key.is_hidden && !is_hidden && is_shown_text && is_used(key.column) {
                self.warn(PART_NOT_HIDDEN, &label_parts(key).join(" / "), key);
            }
            self.add_slot(key, field, target, None);
        }
        for (path, value) in mapping.iter().flat_map(|mapping| &mapping.fixed) {
            for key in keys {
                if let Some(target) = Target::parse(element, path) {
                    self.add_slot(key, field, target, Some(value.clone()));
                }
            }
        }
        let label = label_parts(keys[0])[0];
        let is_standard =
            keys[0].label.is_empty() || [element.label.ja, element.label.en].contains(&label);
        if let Some(key) = keys
            .iter()
            .find(|key| is_used(key.column))
            .filter(|_| catalog::LOCAL_PROPERTIES.iter().any(|local| local.name == element.name))
        {
            self.warn(KEPT_LOCAL, label, key);
        }
        let is_basic = matches!(element.name, "dc:title" | "dc:type");
        let is_first = !self.fields.iter().any(|field| field.property == element.name);
        self.fields.push(Field {
            id: keys[0].parts[0].name.clone(),
            property: element.name.to_owned(),
            label: if is_standard { element.label.into() } else { Text::new(label, label) },
            required: is_basic && is_first,
            multiple: keys.iter().any(|key| key.parts[0].number.is_some()),
            hidden: is_hidden && !is_basic,
            shown_in_lists: is_basic
                || matches!(element.name, "jpcoar:creator" | "bunko:bibliographic"),
            folded: !is_basic && !keys.iter().any(|key| is_used(key.column)),
            ..Field::default()
        });
        strays
    }

    /// Each sub-key that has values becomes a text field, in the language of a sibling that gives one.
    fn add_strays(&mut self, keys: &[&Key], is_used: &dyn Fn(usize) -> bool) {
        let is_language = |key: &&Key| {
            let name = sub_key(key);
            name.ends_with("language")
                || name.ends_with("lang")
                || matches!(label_parts(key).last(), Some(&("言語" | "Language")))
        };
        let has_text = keys.iter().any(|key| !is_language(key) && is_used(key.column));
        let (languages, texts): (Vec<&Key>, Vec<&Key>) =
            keys.iter().partition(|key| has_text && key.parts.len() > 1 && is_language(key));
        let mut by_sub_key: BTreeMap<String, Vec<&Key>> = BTreeMap::new();
        texts.into_iter().for_each(|key| by_sub_key.entry(sub_key(key)).or_default().push(key));
        let Some(element) = catalog::property("bunko:text") else { return };
        for (name, keys) in by_sub_key {
            let Some(first) = keys.iter().find(|key| is_used(key.column)) else { continue };
            let (field, label) = (self.fields.len(), label_parts(first).join(" / "));
            self.warn(KEPT_LOCAL, &label, first);
            for key in &keys {
                let numbers =
                    |key: &Key| key.parts.iter().filter_map(|part| part.number).collect::<Vec<_>>();
                let language = languages.iter().find(|other| numbers(other) == numbers(key));
                let tag = language
                    .and_then(|other| Some((other.column, Target::parse(element, "@lang")?)));
                for (column, target) in [(key.column, Target::default())].into_iter().chain(tag) {
                    self.slots.push(Slot {
                        column,
                        field,
                        number: 0,
                        positions: vec![key.column],
                        numbers: Vec::new(),
                        target,
                        fixed: None,
                    });
                }
            }
            let id = [first.parts[0].name.as_str(), &name]
                .join("_")
                .replace(|c: char| !c.is_alphanumeric(), "_");
            self.fields.push(Field {
                id: id.trim_end_matches('_').to_owned(),
                property: element.name.to_owned(),
                label: Text::new(&label, &label),
                multiple: true,
                // What is no metadata, such as who gets usage mail, was never shown to readers.
                hidden: first.is_hidden
                    || !first.is_metadata
                    || SWITCHES.iter().any(|switch| name.starts_with(switch))
                    || id.to_lowercase().contains("mail"),
                folded: true,
                ..Field::default()
            });
        }
    }

    fn warn(&mut self, message: Message, label: &str, key: &Key) {
        self.findings.push(message.with("label", label).at(cell_pointer(key.column)).warning());
    }

    fn add_slot(&mut self, key: &Key, field: usize, target: Target, fixed: Option<String>) {
        let number = |depth: usize| key.parts.get(depth).and_then(|part| part.number).unwrap_or(0);
        let positions: Vec<usize> = (0..=target.steps.len()).map(number).collect();
        self.slots.push(Slot {
            column: key.column,
            field,
            number: number(0),
            numbers: positions.clone(),
            positions,
            target,
            fixed,
        });
    }

    /// Numbers in keys only give an order, so `[9999]` needs no 9,999 empty values before it.
    fn close_gaps(&mut self) {
        let list_at = |slot: &Slot, depth: usize| {
            let steps: Vec<&str> =
                slot.target.steps[..depth].iter().map(|step| step.name).collect();
            (slot.field, steps, slot.positions[..depth].to_vec())
        };
        let mut numbers: HashMap<_, BTreeSet<usize>> = HashMap::new();
        for slot in &self.slots {
            for (depth, number) in slot.positions.iter().enumerate() {
                numbers.entry(list_at(slot, depth)).or_default().insert(*number);
            }
        }
        for slot in &mut self.slots {
            let rank = |(depth, number): (usize, &usize)| {
                numbers[&list_at(slot, depth)].range(..number).count()
            };
            slot.positions = slot.positions.iter().enumerate().map(rank).collect();
        }
    }
}
