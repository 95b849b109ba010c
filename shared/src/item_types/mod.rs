//! Item types: ordered lists of fields, each a property of the catalog.

mod check;
mod json_schema;
mod ready;

pub use json_schema::json_schema;
pub use ready::{FULL, ready_type_for, ready_types};
use serde::{Deserialize, Serialize};
use validator::Validate;

use crate::catalog::{self, BIBLIOGRAPHIC, Element};
use crate::{Node, Text};

const MAX_FIELDS: u64 = 300;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Validate)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct ItemType {
    /// Set by the server.
    #[serde(default)]
    pub id: i64,
    #[validate(custom(function = "check::name"))]
    pub name: Text,
    #[validate(length(max = MAX_FIELDS, code = "too_many_fields"))]
    pub fields: Vec<Field>,
    /// The ids of fields that were removed. No field gets one again, so none inherits old values.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub retired_ids: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Validate)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default)]
pub struct Field {
    /// The key of its values in an item's metadata. Never changes.
    #[validate(custom(function = "check::field_id"))]
    pub id: String,
    /// A catalog property, such as `dc:title` or `bunko:bibliographic`.
    pub property: String,
    pub label: Text,
    pub required: bool,
    pub multiple: bool,
    /// Kept from readers in every channel.
    pub hidden: bool,
    pub shown_in_lists: bool,
    /// The property's child elements that are kept from readers, when the field is not.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub hidden_parts: Vec<String>,
    /// The property's child elements that lists leave out.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub unlisted_parts: Vec<String>,
    /// Sits in a closed section of the form until it has a value.
    pub folded: bool,
    /// What a new deposit starts with.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub initial: Vec<Node>,
}

impl Field {
    pub fn element(&self) -> Option<&'static Element> {
        catalog::property(&self.property)
    }

    /// Says what of it is kept from readers, if anything is.
    pub fn hidden_mark(&self) -> Option<Text> {
        if self.hidden {
            return Some(Text::new("非表示", "Hidden"));
        }
        let parts = self.element()?.children.iter().map(|child| child.element);
        let parts = Vec::from_iter(
            parts.filter(|part| self.hidden_parts.iter().any(|name| name == part.name)),
        );
        (!parts.is_empty()).then(|| {
            Text::from_fn(|lang| {
                let names = Vec::from_iter(parts.iter().map(|part| part.label.get(lang)));
                format!("{}: {}", lang.pick("一部非表示", "Partly hidden"), names.join(", "))
            })
        })
    }

    /// Its values as readers may have them: nothing hidden, and no e-mail address.
    pub fn for_readers<'a>(&'a self, metadata: &'a Node) -> impl Iterator<Item = Node> + 'a {
        let values = if self.hidden { &[] } else { metadata.all(&self.id) };
        values.iter().map(without_email).filter_map(|mut value| {
            for hidden in &self.hidden_parts {
                value.take(hidden);
            }
            (self.hidden_parts.is_empty() || value.has_children()).then_some(value)
        })
    }

    pub fn is_bibliographic(&self) -> bool {
        self.property == BIBLIOGRAPHIC.name
    }

    /// The JSON Pointer of its values in a deposit.
    pub fn pointer(&self) -> String {
        format!("/metadata/{}", self.id)
    }

    /// The JSON Pointer of the list that holds the record's `element`, which this field feeds.
    pub fn pointer_to(&self, element: &str) -> String {
        if self.property == element {
            self.pointer()
        } else {
            format!("{}/0/{element}", self.pointer())
        }
    }

    /// Removes whatever it gives to the record's `element`.
    pub fn clear(&self, element: &str, metadata: &mut Node) {
        if self.feeds(element) && self.is_bibliographic() {
            metadata.all_mut(&self.id).iter_mut().for_each(|value| drop(value.take(element)));
        } else if self.feeds(element) {
            metadata.take(&self.id);
        }
    }

    /// Whether its values become the record's `element`.
    pub fn feeds(&self, element: &str) -> bool {
        !self.hidden
            && (self.property == element
                || (self.is_bibliographic() && BIBLIOGRAPHIC.child(element).is_some()))
    }
}

impl ItemType {
    /// A checksum of the definition (FNV-1a), which serves as its `ETag`.
    pub fn revision(&self) -> i64 {
        let json = serde_json::to_string(self).unwrap_or_default();
        let step = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        (json.bytes().fold(0xcbf2_9ce4_8422_2325, step) >> 1) as i64
    }

    pub fn field(&self, id: &str) -> Option<&Field> {
        self.fields.iter().find(|field| field.id == id)
    }

    /// A field for a property of the catalog, with an id that no field here has or had.
    pub fn new_field(&self, property: &str) -> Option<Field> {
        let field = ready::field(catalog::property(property)?);
        let is_free = |id: &String| self.field(id).is_none() && !self.is_retired(id);
        let id = numbered(&field.id, "").find(is_free)?;
        Some(Field { id, ..field })
    }

    pub fn remove_field(&mut self, position: usize) {
        self.retired_ids.push(self.fields.remove(position).id);
    }

    pub fn is_retired(&self, id: &str) -> bool {
        self.retired_ids.iter().any(|retired| retired.eq_ignore_ascii_case(id))
    }

    /// The id that stands here for a key from outside: the key itself, unless that is retired.
    pub fn id_for_key(&self, key: &str) -> String {
        numbered(key, "-").find(|id| !self.is_retired(id)).unwrap_or_default()
    }

    /// The field that takes the record's `element`: its own if there is one, else a compound one.
    pub fn field_for(&self, element: &str) -> Option<&Field> {
        let feeding = || self.fields.iter().filter(|field| field.feeds(element));
        feeding().find(|field| field.property == element).or_else(|| feeding().next())
    }

    /// Where in the form the record's `element` is entered.
    pub fn pointer_for(&self, element: &str) -> Option<String> {
        self.field_for(element).map(|field| field.pointer_to(element))
    }

    pub fn initial_metadata(&self) -> Node {
        let mut metadata = Node::default();
        for field in self.fields.iter().filter(|field| !field.initial.is_empty()) {
            metadata.all_mut(&field.id).clone_from(&field.initial);
        }
        metadata
    }

    /// Whether every element of the record has a field here.
    pub fn holds(&self, record: &Node) -> bool {
        record.children().all(|(element, _)| self.field_for(element).is_some())
    }

    /// Spreads a JPCOAR record over the fields. An element with no field stays under its own name,
    /// where validation reports it.
    pub fn metadata_from(&self, record: &Node) -> Node {
        let mut metadata = Node::default();
        for (element, nodes) in record.children() {
            let values = match self.field_for(element) {
                Some(field) if field.is_bibliographic() => {
                    let compound = metadata.all_mut(&field.id);
                    compound.resize_with(1, Node::default);
                    compound[0].all_mut(element)
                }
                Some(field) => metadata.all_mut(&field.id),
                None => metadata.all_mut(element),
            };
            values.extend_from_slice(nodes);
        }
        metadata
    }
}

fn numbered(id: &str, joint: &str) -> impl Iterator<Item = String> {
    [id.to_owned()].into_iter().chain((2..).map(move |number| format!("{id}{joint}{number}")))
}

fn without_email(value: &Node) -> Node {
    fn strip(node: &mut Node) {
        node.take(catalog::EMAIL.name);
        node.edit_children(|_, nodes| nodes.iter_mut().for_each(strip));
    }
    let mut value = value.clone();
    strip(&mut value);
    value
}
