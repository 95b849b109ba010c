//! The items that a crate describes, each with what its `wk:` keys ask for.

use std::collections::HashMap;

use bunko_shared::catalog::RECORD;
use bunko_shared::doi::{self, Agency};
use bunko_shared::items::VersionMode;
use bunko_shared::typed::whole_number;
use bunko_shared::workflow::item_links::opposite;
use bunko_shared::{Finding, IndexId, ItemId, Message, Node};
use chrono::NaiveDate;
use serde_json::Value;

use super::dialect::{self, Reader};
use super::graph::{Graph, id_of, is_a, keys};
use super::parts::{self, BAD_VALUE, Part};
use super::schema_org;

const REGISTRATION: &str = "jpcoar:identifierRegistration";
const KNOWN_KEYS: &str = "@context @id @type conformsTo hasPart uri wk:index wk:publishStatus \
    wk:editMode wk:grant wk:isSplited wk:itemLinks wk:metadataReplace";
/// Switches that ask for nothing while they are off.
const SWITCHES: [&str; 2] = ["wk:saveAsIs", "wk:metadataAutoFill"];

const UNREAD: Message = Message::new(
    "crate_keys_unread",
    "次のキーは取り込みません: {keys}",
    "These keys were not understood, and are left out: {keys}",
);
const NO_ITEMS: Message = Message::new(
    "crate_without_items",
    "wk:isSplited が指定されていますが、hasPart にアイテムがありません",
    "The crate is split (wk:isSplited), but its hasPart lists no item",
);

/// What a link leads to.
#[derive(Clone, PartialEq)]
pub enum Target {
    /// Another item of the same crate, by its position.
    Sibling(usize),
    /// An item's id, or an address.
    Named(String),
}

#[derive(Clone, Default)]
pub struct Described {
    pub record: Node,
    pub parts: Vec<Part>,
    /// The item that it stands for, and that item's page.
    pub id: Option<ItemId>,
    pub page: Option<String>,
    pub indexes: Vec<IndexId>,
    pub public: Option<bool>,
    pub publish_date: Option<NaiveDate>,
    pub mode: VersionMode,
    pub agency: Option<Agency>,
    pub doi: String,
    pub handle: String,
    /// Each with its relation. Siblings link both ways.
    pub links: Vec<(String, Target)>,
    /// An update leaves the item's files as they are.
    pub keeps_files: bool,
    /// It is written as WEKO and GakuNin RDM write, with `wk:` keys.
    pub is_dialect: bool,
    pub findings: Vec<Finding>,
}

/// A crate, or SWORD's own metadata document.
pub fn read(document: &Value) -> Result<Vec<Described>, Finding> {
    let graph = Graph::new(document)?;
    let mut entities = vec![graph.root];
    if graph.is_true(graph.root, "wk:isSplited") {
        entities = graph.values(graph.root, "hasPart");
        entities.retain(|entity| !is_a(entity, "File"));
    }
    let siblings = entities.iter().enumerate().map(|(at, entity)| (id_of(entity), at)).collect();
    let mut items = Vec::from_iter(entities.iter().map(|entity| item(&graph, entity, &siblings)));
    graph.require_within_limit()?;
    for from in 0..items.len() {
        for (relation, target) in items[from].links.clone() {
            if let (Target::Sibling(to), Some(back)) = (target, opposite(&relation)) {
                items[to].links.push((back.to_owned(), Target::Sibling(from)));
            }
        }
    }
    if document.get("@graph").is_none() {
        let whole_folder = Part { is_folder: true, ..Part::default() };
        items.iter_mut().take(1).for_each(|item| item.parts.push(whole_folder.clone()));
    }
    if items.is_empty() { Err(NO_ITEMS.into()) } else { Ok(items) }
}

fn item<'a>(graph: &Graph<'a>, entity: &'a Value, siblings: &HashMap<&str, usize>) -> Described {
    let (mut reader, mut item) =
        (Reader { graph, unread: Default::default() }, Described::default());
    let is_dialect = keys(entity).chain(keys(graph.root)).any(|key| key.starts_with("wk:"));
    item.record = reader.record(entity);
    item.parts = parts::of(&mut reader, entity, &mut item.findings);
    item.page = graph.first_text(entity, "uri");
    let is_ours = |key: &str, value: &Value| {
        item.page.as_deref() == Some(id_of(value)) || (is_dialect && key == "datePublished")
    };
    schema_org::fill(graph, entity, &mut item.record, is_ours);
    item.is_dialect = is_dialect;
    if is_dialect {
        read_settings(graph, entity, &mut item);
        read_grants(graph, entity, &mut item);
    }
    take_registration(&mut item);
    for link in graph.values(entity, "wk:itemLinks") {
        let named = graph.values(link, "identifier").first().map(|named| match id_of(named) {
            "" => graph.text(named),
            id => id.to_owned(),
        });
        let named = named.unwrap_or_default();
        let target = siblings.get(&*named).map_or(Target::Named(named), |at| Target::Sibling(*at));
        item.links.push((graph.text(link), target));
    }
    let is_understood = |key: &str| {
        KNOWN_KEYS.split(' ').any(|known| known == key)
            || key == dialect::MEDIUM
            || RECORD.child(key).is_some()
            || schema_org::reads(key)
            || (SWITCHES.contains(&key) && !graph.is_true(entity, key))
    };
    reader.unread.extend(keys(entity).filter(|key| !is_understood(key)).map(str::to_owned));
    if !reader.unread.is_empty() {
        let keys = Vec::from_iter(reader.unread).join(", ");
        item.findings.push(UNREAD.with("keys", format!("{keys:.2000}")).warning());
    }
    item
}

fn read_settings<'a>(graph: &Graph<'a>, entity: &'a Value, item: &mut Described) {
    // The items of a split crate share what its root says.
    let holder = |key: &str| if entity[key].is_null() { graph.root } else { entity };
    let mut faults = Vec::new();
    let mut refuse = |key: &str, value: &str, expected: &str| {
        faults.push(BAD_VALUE.with("key", key).with("expected", expected).with("value", value))
    };
    for text in graph.texts(holder("wk:index"), "wk:index") {
        match whole_number(&text) {
            Some(id) => item.indexes.push(IndexId(id)),
            None => refuse("wk:index", &text, "1, 2, 3…"),
        }
    }
    let mut is_first_of = |key: &str, words: [&str; 2]| {
        let text = graph.first_text(holder(key), key)?;
        let at = words.iter().position(|word| word.eq_ignore_ascii_case(&text));
        at.is_none().then(|| refuse(key, &text, &words.join(", ")));
        at.map(|at| at == 0)
    };
    item.public = is_first_of("wk:publishStatus", ["public", "private"]);
    if is_first_of("wk:editMode", ["Upgrade", "Keep"]) == Some(true) {
        item.mode = VersionMode::Upgrade;
    }
    item.findings.append(&mut faults);
    item.publish_date = parts::published(graph, holder("datePublished"), &mut item.findings);
    item.keeps_files = graph.is_true(holder("wk:metadataReplace"), "wk:metadataReplace");
    let id = graph.texts(entity, "identifier").iter().find_map(|text| text.parse().ok());
    item.id = id.map(ItemId);
}

fn read_grants<'a>(graph: &Graph<'a>, entity: &'a Value, item: &mut Described) {
    for grant in graph.values(entity, "wk:grant") {
        let (kind, address) = (graph.first_text(grant, "jpcoar:identifier"), id_of(grant));
        if kind.as_deref() == Some("HDL") {
            address.clone_into(&mut item.handle);
        } else {
            item.doi = doi::bare(address).unwrap_or_default();
            item.agency = graph.first_text(grant, REGISTRATION).and_then(|id| Agency::from_id(&id));
        }
    }
}

/// A DOI is kept apart from the metadata, with the other identifiers of the site.
pub fn take_registration(item: &mut Described) {
    for registration in item.record.take(REGISTRATION) {
        match registration.attr("identifierType").and_then(Agency::from_id) {
            Some(_) if item.agency.is_some() => {}
            Some(agency) => (item.agency, item.doi) = (Some(agency), registration.text),
            None => item.record.push(REGISTRATION, registration),
        }
    }
}

impl Described {
    /// For an item of another site: its copy here only names the addresses that it has there.
    pub fn disown(&mut self) {
        let (doi, handle) = (std::mem::take(&mut self.doi), std::mem::take(&mut self.handle));
        let addresses = [Some(doi), Some(handle), self.page.take()].into_iter().flatten();
        for address in addresses.filter(|address| address.contains('/')) {
            let (node, known) =
                (dialect::identifier(&address), self.record.all_mut("jpcoar:identifier"));
            if !known.contains(&node) {
                known.push(node);
            }
        }
        (self.id, self.agency) = (None, None);
        self.indexes.clear();
        self.links.retain(|(_, target)| !matches!(target, Target::Named(id) if !id.contains('/')));
    }

    /// For a link that leads out of the repository.
    pub fn relate_to(&mut self, relation: &str, address: &str) {
        let kind =
            if relation == bunko_shared::workflow::item_links::RELATED { "" } else { relation };
        let related =
            Node::default().with("jpcoar:relatedIdentifier", dialect::identifier(address));
        self.record.push("jpcoar:relation", related.with_attr("relationType", kind));
    }
}
