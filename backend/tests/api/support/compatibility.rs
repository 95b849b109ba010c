//! What in a later OpenAPI document would break a program written against an earlier one.

use std::collections::HashSet;

use serde_json::Value;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Way {
    Request,
    Answer,
}

struct Comparison<'a> {
    old: &'a Value,
    new: &'a Value,
    /// The pairs of named schemas that are being compared, since some contain themselves.
    open: HashSet<(&'a Value, &'a Value, Way)>,
}

fn members(value: &Value) -> impl Iterator<Item = (&String, &Value)> {
    value.as_object().into_iter().flatten()
}

/// A list, or one value as a list of one.
fn list(value: &Value) -> &[Value] {
    match value {
        Value::Array(values) => values,
        Value::Null => &[],
        one => std::slice::from_ref(one),
    }
}

fn lacking<'a>(wanted: &'a Value, among: &'a Value) -> impl Iterator<Item = &'a Value> {
    list(wanted).iter().filter(|value| !list(among).contains(value))
}

fn resolved<'a>(document: &'a Value, schema: &'a Value) -> &'a Value {
    schema["$ref"].as_str().and_then(|name| document.pointer(&name[1..])).unwrap_or(schema)
}

pub fn breaks(old: &Value, new: &Value) -> Vec<String> {
    let (mut comparison, mut found) = (Comparison { old, new, open: HashSet::new() }, Vec::new());
    for (path, methods) in members(&old["paths"]) {
        for (method, operation) in members(methods) {
            let breaks = comparison.operation(operation, &new["paths"][path][method]);
            found.extend(breaks.into_iter().map(|what| format!("{method} {path}: {what}")));
        }
    }
    found
}

impl<'a> Comparison<'a> {
    fn operation(&mut self, old: &'a Value, new: &'a Value) -> Vec<String> {
        if old["operationId"] != new["operationId"] {
            return vec!["is gone, or has another id".to_owned()];
        }
        let mut found = Vec::new();
        let namesake = |parameter: &Value, of: &'a Value| {
            list(&of["parameters"])
                .iter()
                .find(|other| other["name"] == parameter["name"] && other["in"] == parameter["in"])
        };
        for parameter in list(&old["parameters"]) {
            match namesake(parameter, new) {
                Some(same) => {
                    found.extend(self.schema(&parameter["schema"], &same["schema"], Way::Request))
                }
                None => found.push(format!("{} is gone", parameter["name"])),
            }
        }
        let required =
            list(&new["parameters"]).iter().filter(|parameter| parameter["required"] == true);
        let newly = required.filter(|parameter| {
            namesake(parameter, old).is_none_or(|earlier| earlier["required"] != true)
        });
        found.extend(newly.map(|parameter| format!("{} is now required", parameter["name"])));
        if new["requestBody"]["required"] == true && old["requestBody"]["required"] != true {
            found.push("a body is now required".to_owned());
        }
        found.extend(self.content(&old["requestBody"], &new["requestBody"], Way::Request));
        for (status, answer) in members(&old["responses"]) {
            found.extend(new["responses"][status].is_null().then(|| format!("{status} is gone")));
            found.extend(self.content(answer, &new["responses"][status], Way::Answer));
        }
        found
    }

    fn content(&mut self, old: &'a Value, new: &'a Value, way: Way) -> Vec<String> {
        let compare =
            |(media_type, body): (&String, &'a Value)| match new["content"].get(media_type) {
                Some(same) => self.schema(&body["schema"], &same["schema"], way),
                None => vec![format!("{media_type} is gone")],
            };
        members(&old["content"]).flat_map(compare).collect()
    }

    fn schema(&mut self, old: &'a Value, new: &'a Value, way: Way) -> Vec<String> {
        let names = (&old["$ref"], &new["$ref"], way);
        if names.0.is_string() && !self.open.insert(names) {
            return Vec::new();
        }
        let (old, new) = (resolved(self.old, old), resolved(self.new, new));
        let (sender, receiver) = if way == Way::Request { (old, new) } else { (new, old) };
        let mut found: Vec<String> = lacking(&sender["type"], &receiver["type"])
            .map(|kind| format!("the type {kind} is not taken"))
            .collect();
        found.extend(
            lacking(&receiver["required"], &sender["required"])
                .map(|name| format!("{name} may be missing")),
        );
        if new["enum"].is_array() {
            found.extend(
                lacking(&old["enum"], &new["enum"]).map(|value| format!("{value} is gone")),
            );
        }
        for (name, property) in members(&old["properties"]) {
            match new["properties"].get(name) {
                Some(same) => found.extend(
                    self.schema(property, same, way)
                        .into_iter()
                        .map(|what| format!("{name}: {what}")),
                ),
                None => found.push(format!("{name} is gone")),
            }
        }
        for part in
            ["items", "additionalProperties"].into_iter().filter(|part| old[part].is_object())
        {
            found.extend(self.schema(&old[part], &new[part], way));
        }
        for kind in ["oneOf", "allOf"] {
            for variant in list(&old[kind]) {
                let nearest = list(&new[kind])
                    .iter()
                    .map(|other| self.schema(variant, other, way))
                    .min_by_key(Vec::len);
                found.extend(nearest.unwrap_or_else(|| vec![format!("{kind} is gone")]));
            }
        }
        self.open.remove(&names);
        found
    }
}
