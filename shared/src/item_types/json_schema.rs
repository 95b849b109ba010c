//! The JSON Schema of an item type's metadata, for API clients.

use serde_json::{Map, Value, json};

use super::ItemType;
use crate::catalog::{Content, Element, RESOURCE};
use crate::node::VALUE;
use crate::{Label, Lang};

pub fn json_schema(item_type: &ItemType, lang: Lang) -> Value {
    let fields = item_type.fields.iter().filter_map(|field| {
        let schema = list(field.element()?, field.label.get(lang), field.multiple, lang);
        Some((field.id.as_str(), field.required, schema))
    });
    let mut schema = object(fields);
    schema["$schema"] = json!("https://json-schema.org/draft/2020-12/schema");
    schema["title"] = json!(item_type.name.get(lang));
    schema
}

fn object<'a>(members: impl Iterator<Item = (&'a str, bool, Value)>) -> Value {
    let (mut properties, mut required) = (Map::new(), Vec::new());
    for (name, is_required, schema) in members {
        properties.insert(name.to_owned(), schema);
        required.extend(is_required.then_some(name));
    }
    json!({"type": "object", "properties": properties, "required": required, "additionalProperties": false})
}

fn list(element: &Element, title: &str, repeatable: bool, lang: Lang) -> Value {
    let text = (element.content != Content::None)
        .then(|| (VALUE, false, string(element.content, element.label, lang)));
    // `rdf:resource` is filled in from the value.
    let attributes = element.attributes.iter().map(|attribute| {
        (
            attribute.name,
            attribute.required && attribute.name != RESOURCE,
            string(attribute.content, attribute.label, lang),
        )
    });
    let children = element.children.iter().map(|child| {
        (
            child.element.name,
            child.required,
            list(child.element, child.element.label.get(lang), child.repeatable, lang),
        )
    });
    let mut schema = json!({"type": "array", "title": title, "items": object(text.into_iter().chain(attributes).chain(children))});
    if !repeatable {
        schema["maxItems"] = json!(1);
    }
    schema
}

fn string(content: Content, label: Label, lang: Lang) -> Value {
    let mut schema = json!({"type": "string", "title": label.get(lang)});
    if let Content::Choice(terms) = content {
        schema["enum"] = terms.iter().map(|term| term.value).collect();
    }
    schema
}
