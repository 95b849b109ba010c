//! The files, folders and links that a crate lists in `hasPart`.

use std::collections::HashSet;

use bunko_shared::catalog::RECORD;
use bunko_shared::files::{FileAccess, ItemFile};
use bunko_shared::{Finding, Message, Node, paths, typed};
use chrono::NaiveDate;
use serde_json::Value;

use super::dialect::Reader;
use super::graph::{Graph, id_of, is_a, keys};
use super::schema_org::day_part;

const KNOWN_KEYS: &str = "@id @type name hasPart dcterms:accessRights wk:accessMode datePublished \
    license department version datacite:version datacite:date jpcoar:URI url jpcoar:mimeType \
    jpcoar:format jpcoar:extent encodingFormat contentSize sha256";

const BAD_DAY: Message = Message::new(
    "bad_date",
    "「{id}」の datePublished には、2026-04-01 のような年月日が必要です",
    "The datePublished of “{id}” has to be a day, like 2026-04-01",
);
pub const BAD_VALUE: Message = Message::new(
    "bad_crate_value",
    "{key} に「{value}」は使えません。{expected} のいずれかにしてください",
    "“{value}” cannot be used for {key}. Write one of: {expected}",
);

#[derive(Clone, Default)]
pub struct Part {
    /// As the crate has it, which may be percent-encoded. Empty for the crate's own folder.
    pub path: String,
    pub is_folder: bool,
    /// Its `name` is whatever the crate calls it, which may be a title.
    pub file: ItemFile,
    pub states_access: bool,
    /// Its access is WEKO's `open_restricted`.
    pub needs_application: bool,
    /// The groups that it is limited to.
    pub groups: String,
}

impl Part {
    pub fn address(&self) -> Option<&str> {
        Some(&*self.path).filter(|path| path.contains("://") && !path.starts_with("file:"))
    }
}

/// None, with no finding, if the entity has no `datePublished`.
pub fn published<'a>(
    graph: &Graph<'a>,
    entity: &'a Value,
    findings: &mut Vec<Finding>,
) -> Option<NaiveDate> {
    let day = typed::date(day_part(&graph.first_text(entity, "datePublished")?)).parse().ok();
    findings.extend(day.is_none().then(|| BAD_DAY.with("id", id_of(entity))));
    day
}

/// In their order, with the parts of each folder after it.
pub fn of<'a>(
    reader: &mut Reader<'_, 'a>,
    entity: &'a Value,
    findings: &mut Vec<Finding>,
) -> Vec<Part> {
    let (graph, mut parts, mut seen) = (reader.graph, Vec::new(), HashSet::new());
    let mut waiting = Vec::from_iter(graph.values(entity, "hasPart").into_iter().rev());
    while let Some(part) = waiting.pop() {
        let id = id_of(part);
        if !seen.insert(id) && !id.is_empty() {
            continue;
        }
        waiting.extend(graph.values(part, "hasPart").into_iter().rev());
        // Such an id names no file, but a group of other parts.
        if !id.is_empty() && !id.starts_with('#') && !id.starts_with("_:") {
            parts.push(read(reader, part, findings));
        }
    }
    parts
}

fn read<'a>(reader: &mut Reader<'_, 'a>, entity: &'a Value, findings: &mut Vec<Finding>) -> Part {
    let (graph, path) = (reader.graph, id_of(entity));
    let first = |keys: &[&str]| keys.iter().find_map(|key| graph.first_text(entity, key));
    let mut details = Node::default();
    let file_elements =
        RECORD.child("jpcoar:file").into_iter().flat_map(|file| file.element.children);
    for element in file_elements.map(|child| child.element) {
        reader.add(&mut details, element, entity, element.name);
    }
    let address = details.first("jpcoar:URI");
    let attribute = |name| address.and_then(|own| own.attr(name)).unwrap_or_default().to_owned();
    let licence = graph.values(entity, "license").first().map(|licence| {
        paths::web_url(id_of(licence)).map_or_else(|| graph.text(licence), str::to_owned)
    });
    let mut file = ItemFile {
        name: first(&["name"]).unwrap_or_default(),
        label: attribute("label"),
        object_type: attribute("objectType"),
        licence: licence.unwrap_or_default(),
        version: first(&["datacite:version", "version"]).unwrap_or_default(),
        dates: details.take("datacite:date"),
        ..ItemFile::default()
    };
    let role = first(&["dcterms:accessRights", "wk:accessMode"]);
    match role.as_deref() {
        None | Some("open_access" | "open access") => {}
        Some("open_date" | "embargoed access") => {
            file.opens_on = published(graph, entity, findings);
            findings.extend(first(&["datePublished"]).is_none().then(|| BAD_DAY.with("id", path)));
        }
        Some("open_login") => file.access = FileAccess::SignedIn,
        Some("open_no" | "open_restricted" | "restricted access" | "metadata only access") => {
            file.access = FileAccess::NotPublished
        }
        Some(other) => findings.push(
            BAD_VALUE
                .with("key", format!("dcterms:accessRights ({path})"))
                .with("expected", "open_access, open_date, open_login, open_no, open_restricted")
                .with("value", other),
        ),
    }
    let is_understood = |key: &str| {
        KNOWN_KEYS.split(' ').any(|known| known == key)
            || (key == "wk:textExtraction" && graph.is_true(entity, key))
    };
    let unread = keys(entity).filter(|key| !is_understood(key));
    reader.unread.extend(unread.map(|key| format!("hasPart.{key}")));
    Part {
        path: path.to_owned(),
        is_folder: path.ends_with('/') || (is_a(entity, "Dataset") && !is_a(entity, "File")),
        file,
        states_access: role.is_some(),
        needs_application: role.as_deref() == Some("open_restricted"),
        groups: first(&["department"]).unwrap_or_default(),
    }
}
