//! WEKO's stored item, and what its properties say.

use chrono::NaiveDate;
use serde_json::{Value, json};

use crate::exchange::moving_in::folder::{File, Stored};
use crate::exchange::moving_in::pull::Pull;
use crate::exchange::moving_in::pull::ask::{Ask, address_of, encoded};
use crate::exchange::moving_in::pull::facts::{day, doi_in};
use crate::exchange::moving_in::pull::reply::Expected;
use crate::exchange::moving_in::pull::trouble::Outcome;
use crate::platform::http_client::{list, text};

pub async fn copy_stored(pull: &mut Pull<'_>, home: &str, ask: Ask) -> Outcome<(Stored, Value)> {
    let reply = pull.client.get(ask).await?;
    let metadata = reply.json()?.get_mut("metadata").map(Value::take).unwrap_or_default();
    if properties(&metadata).next().is_none() {
        return Err(reply.is_not(Expected::Item).into());
    }
    Ok((pull.store.put(home, "json", &reply.body)?, metadata))
}

pub fn filled(value: &Value) -> Option<String> {
    Some(text(value)).filter(|text| !text.is_empty())
}

fn properties(metadata: &Value) -> impl Iterator<Item = (&String, &Value)> {
    metadata.as_object().into_iter().flatten().filter(|(_, it)| it.get("attribute_name").is_some())
}

fn entries(property: &Value) -> &[Value] {
    list(&property["attribute_value_mlt"])
}

pub fn doi_of(metadata: &Value) -> Option<String> {
    let mut values = properties(metadata).flat_map(|(_, property)| entries(property));
    values.find_map(|value| doi_in(value["subitem_identifier_reg_text"].as_str()?))
}

/// Access is read from the entry, never from whether the file could be fetched.
pub fn files_of(pull: &Pull<'_>, metadata: &Value, recid: &str) -> Vec<File> {
    let is_due = |day: NaiveDate| day <= pull.today;
    let file = |entry: &Value| {
        let name = entry["filename"].as_str().unwrap_or_default().to_owned();
        let from = day(&text(&entry["date"][0]["dateValue"]));
        let open = match entry["accessrole"].as_str() {
            Some("open_access") => from.is_none_or(is_due),
            Some("open_date") => from.is_some_and(is_due),
            _ => false,
        };
        let address = address_of(&pull.url(&format!("/record/{recid}/files/{}", encoded(&name))));
        File {
            url: filled(&entry["url"]["url"]),
            media_type: filled(&entry["format"]).or_else(|| filled(&entry["mimetype"])),
            open: open && !name.is_empty(),
            addresses: if name.is_empty() { Vec::new() } else { vec![address] },
            name,
            ..File::default()
        }
    };
    let holders = properties(metadata).filter(|(_, property)| property["attribute_type"] == "file");
    let files = holders.flat_map(|(_, property)| entries(property)).map(file);
    files.filter(|file| !file.name.is_empty() || file.url.is_some()).collect()
}

/// An item's thumbnails are in a property of their own, and are not among its file entries.
/// Whoever sees the item gets them.
pub fn thumbnails_of(metadata: &Value) -> Vec<File> {
    let values = properties(metadata).flat_map(|(_, property)| entries(property));
    let file = |entry: &Value| {
        let (name, url) = (filled(&entry["thumbnail_label"])?, filled(&entry["thumbnail_url"]));
        Some(File { name, url, open: true, ..File::default() })
    };
    values.flat_map(|value| list(&value["subitem_thumbnail"])).filter_map(file).collect()
}

/// What two versions must share to be the same. A file's address and ids differ in any case.
pub fn substance(metadata: &Value) -> Vec<(&String, Value)> {
    let plain = |property: &Value| match property["attribute_type"] == "file" {
        true => {
            entries(property).iter().map(|it| json!([it["filename"], it["filesize"]])).collect()
        }
        false => property.clone(),
    };
    properties(metadata).map(|(key, property)| (key, plain(property))).collect()
}
