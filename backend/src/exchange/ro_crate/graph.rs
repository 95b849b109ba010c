//! A crate's entities, and the references between them.

use std::cell::Cell;
use std::collections::HashMap;

use bunko_shared::{Finding, Message};
use serde_json::Value;

use super::METADATA_FILES;

/// A few entities that are named over and over could stand for any amount of metadata.
const MAX_EXPANDED_BYTES: usize = 64 << 20;
const BYTES_PER_VALUE: usize = 64;
/// The keys that lead to a part of an entity. Others, such as `isPartOf`, may well lead back.
const DOWNWARD_KEYS: [&str; 6] =
    ["hasPart", "value", "author", "creator", "contributor", "affiliation"];
const DOWNWARD_PREFIXES: [&str; 6] =
    ["jpcoar:", "dc:", "dcterms:", "datacite:", "oaire:", "dcndl:"];

const NO_ROOT: Message = Message::new(
    "crate_without_root",
    "RO-Crate にルート (@id が「./」の Dataset) がありません",
    "The RO-Crate has no root, which is the Dataset whose @id is “./”",
);
const CYCLE: Message = Message::new(
    "crate_cycle",
    "RO-Crate の参照が循環しています。「{id}」が自分自身を含んでいます",
    "The RO-Crate's references form a cycle: “{id}” is a part of itself",
);
const TOO_LARGE: Message = Message::new(
    "crate_too_large",
    "RO-Crate の参照を展開すると、上限の 64 MB を超えます",
    "With its references followed, the RO-Crate is over the limit of 64 MB",
);

pub struct Graph<'a> {
    entities: HashMap<&'a str, &'a Value>,
    pub root: &'a Value,
    spent: Cell<usize>,
}

/// Any value may be single or a list.
pub fn listed(value: &Value) -> &[Value] {
    match value {
        Value::Array(values) => values,
        Value::Null => &[],
        single => std::slice::from_ref(single),
    }
}

/// An entity's `@id`. A string stands for itself.
pub fn id_of(value: &Value) -> &str {
    value.as_str().or(value["@id"].as_str()).unwrap_or_default()
}

pub fn is_a(entity: &Value, class: &str) -> bool {
    listed(&entity["@type"])
        .iter()
        .filter_map(Value::as_str)
        .any(|own| own.trim().eq_ignore_ascii_case(class))
}

pub fn keys(entity: &Value) -> impl Iterator<Item = &str> {
    entity.as_object().into_iter().flat_map(|members| members.keys().map(String::as_str))
}

fn leads_down(key: &str) -> bool {
    DOWNWARD_KEYS.contains(&key)
        || (DOWNWARD_PREFIXES.iter().any(|prefix| key.starts_with(prefix))
            && !key.starts_with("dcterms:is"))
}

fn collect_parts<'a>(entity: &'a Value, found: &mut Vec<&'a str>) {
    for value in keys(entity).filter(|key| leads_down(key)).flat_map(|key| listed(&entity[key])) {
        found.extend(value["@id"].as_str());
        collect_parts(value, found);
    }
}

impl<'a> Graph<'a> {
    /// A document with no `@graph`, as SWORD's own metadata is, is its own root.
    pub fn new(document: &'a Value) -> Result<Self, Finding> {
        let all = listed(&document["@graph"]).iter().filter(|entity| entity["@id"].is_string());
        let entities: HashMap<_, _> = all.map(|entity| (id_of(entity), entity)).collect();
        let descriptor = METADATA_FILES.iter().find_map(|name| entities.get(name));
        let about = descriptor.and_then(|own| listed(&own["about"]).first());
        let root = match document.get("@graph") {
            Some(_) => entities.get(about.map_or("./", id_of)).copied(),
            None => Some(document),
        };
        let root = root.filter(|root| root.is_object()).ok_or(NO_ROOT)?;
        let graph = Self { entities, root, spent: Cell::new(0) };
        graph.cycle().map_or(Ok(()), |id| Err(CYCLE.with("id", id)))?;
        Ok(graph)
    }

    /// Walks with a stack of its own, since a chain of references may be of any length.
    fn cycle(&self) -> Option<&'a str> {
        let parts_of = |entity: &'a Value| {
            let mut parts = Vec::new();
            collect_parts(entity, &mut parts);
            parts
        };
        let mut is_on_path = HashMap::from([(id_of(self.root), true)]);
        let mut path = vec![(id_of(self.root), parts_of(self.root))];
        while let Some((id, parts)) = path.last_mut() {
            let Some(part) = parts.pop() else {
                is_on_path.insert(*id, false);
                path.pop();
                continue;
            };
            match (is_on_path.get(part), self.entities.get(part)) {
                (Some(true), _) => return Some(part),
                (None, Some(entity)) => {
                    is_on_path.insert(part, true);
                    path.push((part, parts_of(entity)));
                }
                _ => {}
            }
        }
        None
    }

    fn can_spend(&self, bytes: usize) -> bool {
        self.spent.set(self.spent.get().saturating_add(bytes));
        self.spent.get() <= MAX_EXPANDED_BYTES
    }

    /// Once everything has been read, since past the limit every value reads as absent.
    pub fn require_within_limit(&self) -> Result<(), Finding> {
        if self.can_spend(0) { Ok(()) } else { Err(TOO_LARGE.into()) }
    }

    /// With each reference followed.
    pub fn values(&self, entity: &'a Value, key: &str) -> Vec<&'a Value> {
        let follow = |value: &'a Value| {
            value["@id"].as_str().and_then(|id| self.entities.get(id).copied()).unwrap_or(value)
        };
        let is_affordable = |value: &&Value| {
            let key_bytes: usize = keys(value).map(str::len).sum();
            self.can_spend(BYTES_PER_VALUE + key_bytes + id_of(value).len())
        };
        listed(&entity[key]).iter().map(follow).take_while(is_affordable).collect()
    }

    /// A plain value, or an entity's `value` or `name`. Empty if it has none.
    pub fn text(&self, value: &'a Value) -> String {
        let within = |entity: &'a Value| {
            let first = |key: &str| self.values(entity, key).first().copied();
            ["value", "@value", "name"].into_iter().find_map(first)
        };
        let mut inner = std::iter::successors(Some(value), |value| within(value)).take(3);
        match inner.find(|value| !value.is_object()) {
            Some(Value::String(text)) => text.trim().to_owned(),
            Some(plain @ (Value::Number(_) | Value::Bool(_))) => plain.to_string(),
            _ => String::new(),
        }
    }

    /// The texts of a key's values. A bare reference gives its `@id`.
    pub fn texts(&self, entity: &'a Value, key: &str) -> Vec<String> {
        let text = |value: &'a Value| match self.text(value) {
            text if text.is_empty() => id_of(value).trim().to_owned(),
            text => text,
        };
        self.values(entity, key).into_iter().map(text).filter(|text| !text.is_empty()).collect()
    }

    pub fn first_text(&self, entity: &'a Value, key: &str) -> Option<String> {
        self.texts(entity, key).into_iter().next()
    }

    pub fn is_true(&self, entity: &'a Value, key: &str) -> bool {
        self.first_text(entity, key).is_some_and(|text| text.eq_ignore_ascii_case("true"))
    }
}
