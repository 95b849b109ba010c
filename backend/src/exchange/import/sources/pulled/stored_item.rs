//! WEKO's stored item as the cells of a row, so that it is read just as its table would be.

use bunko_shared::{Finding, Message, paths};
use chrono::NaiveDate;
use serde_json::{Map, Value, json};

use crate::platform::table::{date_text, trimmed};
use crate::records::formats::weko::cells::FILE;
use crate::records::formats::weko::keys;

const ROLES: [&str; 5] = ["open_access", "open_date", "open_login", "open_no", "open_restricted"];

pub const FILE_ACCESS_UNCLEAR: Message = Message::new(
    "file_access_unclear",
    "ファイル「{name}」を元のサイトで誰が利用できたかがわからないため、「公開しない」として保存します",
    "It is not clear who could have the file “{name}” at the old site, so it is stored as not published",
);

#[derive(Clone)]
pub struct Cell {
    /// As in a table, with a number after each part: `.metadata.item_titles[1].subitem_title[0]`.
    pub key: String,
    /// That of its property.
    pub label: String,
    pub is_hidden: bool,
    pub text: String,
}

impl Cell {
    /// The key of the first value at each level.
    pub fn first_key(&self) -> String {
        let parts = self.key.split('[').map(|part| part.split_once(']').map_or(part, |cut| cut.1));
        parts.collect::<Vec<_>>().join("[0]")
    }

    /// The name of its property, and the number of the value.
    pub fn property(&self) -> (&str, usize) {
        let key = self.key.strip_prefix(".metadata").unwrap_or(&self.key).trim_start_matches('.');
        let (name, rest) = key.split_once('[').unwrap_or((key, ""));
        (name, rest.split(']').next().and_then(|number| number.parse().ok()).unwrap_or(0))
    }
}

pub fn key_part(name: &str, number: usize) -> String {
    format!(".{}[{number}]", name.replace(|c: char| !c.is_alphanumeric() && c != '-', "_"))
}

pub fn day(value: &Value) -> Option<NaiveDate> {
    date_text(value.as_str()?).parse().ok()
}

/// WEKO writes numbers with and without quotes.
pub fn text(value: &Value) -> String {
    match value {
        Value::String(text) => trimmed(&text.replace("\r\n", "\n")).to_owned(),
        Value::Number(_) | Value::Bool(_) => value.to_string(),
        _ => String::new(),
    }
}

pub fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice)
}

/// `metadata` from an export's envelope, where a search hit has it one level further down.
pub fn metadata_in(mut reply: Value) -> Option<Value> {
    let mut metadata = reply.get_mut("metadata")?.take();
    Some(metadata.get_mut("_item_metadata").map(Value::take).unwrap_or(metadata))
        .filter(Value::is_object)
}

/// Each property's name, label and values.
pub fn properties(metadata: &Value) -> impl Iterator<Item = (&str, &str, &[Value])> {
    let all = metadata.as_object().into_iter().flatten();
    let own = all.filter(|(name, _)| {
        !matches!(name.as_str(), "pubdate" | "path") && !name.starts_with("system_")
    });
    own.filter_map(|(name, property)| {
        let values = property.get("attribute_value_mlt").or(property.get("attribute_value"))?;
        Some((name.as_str(), property["attribute_name"].as_str().unwrap_or(name), list(values)))
    })
}

/// `files_url` is where the old site served the item's files.
pub fn cells(metadata: &Value, files_url: &str, findings: &mut Vec<Finding>) -> Vec<Cell> {
    let mut cells = Vec::new();
    for (name, label, values) in properties(metadata) {
        let holds_files = metadata[name]["attribute_type"] == "file"
            || values.iter().any(|value| value.get("filename").is_some());
        for (number, value) in values.iter().enumerate() {
            let file = value.as_object().filter(|_| holds_files);
            let file = file.map(|file| settled_file(file, files_url, findings));
            let key = format!(".metadata{}", key_part(name, number));
            flatten(key, file.as_ref().unwrap_or(value), &mut |key, text| {
                let cell = Cell { key, label: label.to_owned(), is_hidden: false, text };
                // WEKO keeps its own bookkeeping, and the terms of applications, beside each file.
                if !holds_files || is_of_a_file(&cell.key) {
                    cells.push(cell);
                }
            });
        }
    }
    cells
}

fn is_of_a_file(key: &str) -> bool {
    let parts = key.split('.').skip(3).map(|part| part.split('[').next().unwrap_or(part));
    keys::property(FILE).is_some_and(|file| file.sub_key(&keys::plain(parts)).is_some())
}

fn flatten(key: String, value: &Value, add: &mut dyn FnMut(String, String)) {
    match value.as_object() {
        Some(parts) => {
            for (name, part) in parts {
                for (number, value) in list(part).iter().enumerate() {
                    flatten(key.clone() + &key_part(name, number), value, add);
                }
            }
        }
        None => Some(text(value)).into_iter().filter(|text| !text.is_empty()).for_each(|text| {
            add(key.clone(), text);
        }),
    }
}

/// The entry with an access that is certain, an address, and the names that a table has.
fn settled_file(file: &Map<String, Value>, files_url: &str, findings: &mut Vec<Finding>) -> Value {
    let mut file = Value::Object(file.clone());
    let (name, role) = (text(&file["filename"]), text(&file["accessrole"]));
    let written =
        [&file["accessdate"], &list(&file["date"]).first().unwrap_or(&Value::Null)["dateValue"]];
    let written = written.into_iter().find(|date| !text(date).is_empty());
    let (is_dated, opens) = (written.is_some(), written.and_then(day));
    let is_clear = match role.as_str() {
        // A link elsewhere has no access of its own.
        "" => name.is_empty(),
        "open_date" => opens.is_some(),
        "open_access" => opens.is_some() || !is_dated,
        role => ROLES.contains(&role),
    };
    if !is_clear {
        findings.push(FILE_ACCESS_UNCLEAR.with("name", &name).warning());
        file["accessrole"] = json!("open_no");
    } else if role.is_empty() {
        file["accessrole"] = json!("open_access");
    }
    (file["accessdate"], file["date"]) = (Value::Null, json!([{"dateValue": opens}]));
    // Roles narrow who may have it just as groups do, and cannot be carried over either.
    let narrowed = list(&file["roles"]).iter().map(|role| text(&role["role"]));
    let narrowed = narrowed.chain(list(&file["groups"]).iter().map(text));
    file["groups"] = json!(narrowed.collect::<Vec<_>>().join(" "));
    if file["licensefree"].is_null() {
        file["licensefree"] = file["license_note"].take();
    }
    if !name.is_empty() && text(&file["url"]["url"]).is_empty() {
        let mut url = file["url"].as_object().cloned().unwrap_or_default();
        url.insert("url".to_owned(), json!(format!("{files_url}{}", paths::encode(&name))));
        file["url"] = Value::Object(url);
    }
    file
}
