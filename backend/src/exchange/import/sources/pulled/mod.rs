//! A folder that `bunko pull` wrote, and what its items say together.

mod authors;
pub mod joined;
pub mod stored_item;

use std::collections::{BTreeMap, HashMap};

use bunko_shared::authors::AuthorDetails;
use bunko_shared::{Finding, Message};
use serde_json::Value;
use url::Url;

use self::joined::Joined;
use self::stored_item::{Cell, list, text};
use crate::exchange::import::steps::pulled::tree::Tree;
use crate::exchange::moving_in::folder::{Folder, Item, Kind};
use crate::platform::table::unreadable;

pub const NEEDS_MIGRATE: Message = Message::new(
    "pull_needs_migrate",
    "これは bunko pull が作ったフォルダーです。「移行」(--migrate) を指定して取り込んでください",
    "This folder was written by `bunko pull`. Import it as a migration (--migrate)",
);
pub const NOT_GIVEN_ITSELF: Message = Message::new(
    "pull_not_given_itself",
    "bunko pull が作ったフォルダーは、ZIP にせず、そのフォルダー自体を bunko import に指定してください。manifest.json が読めない場合は、もう一度 bunko pull を実行します",
    "Give `bunko import` the very folder that `bunko pull` wrote, not a zip of it or a folder above it. If its manifest.json cannot be read, pull again",
);

pub struct Pulled {
    pub folder: Folder,
    /// The old site's, with a last slash.
    pub root: Url,
    pub items: Vec<Item>,
    /// For each of `items`, the keys of its indexes.
    pub filings: Vec<Vec<String>>,
    /// By WEKO's id.
    pub types: BTreeMap<i64, Columns>,
    pub authors: BTreeMap<i64, AuthorDetails>,
    /// The items of each of WEKO's users, by the user's number.
    pub owners: HashMap<i64, Vec<i64>>,
    /// Empty until the import begins, since it depends on the indexes that are here.
    pub tree: Tree,
    joined: Joined,
    positions: HashMap<i64, usize>,
}

/// What the items of one type fill in.
#[derive(Default)]
pub struct Columns {
    pub items: usize,
    /// The key of the first value of each part, with its property.
    pub keys: BTreeMap<String, String>,
    pub properties: BTreeMap<String, Property>,
}

#[derive(Default)]
pub struct Property {
    pub label: String,
    pub is_hidden: bool,
    /// How many items have it.
    pub items: usize,
    pub has_several: bool,
}

impl Columns {
    fn add(&mut self, cells: &[Cell]) {
        self.items += 1;
        let mut last = "";
        for cell in cells {
            let (name, number) = cell.property();
            self.keys.entry(cell.first_key()).or_insert_with(|| name.to_owned());
            let first = || Property { label: cell.label.clone(), ..Property::default() };
            let property = self.properties.entry(name.to_owned()).or_insert_with(first);
            property.is_hidden |= cell.is_hidden;
            property.has_several |= number > 0;
            property.items += usize::from(std::mem::replace(&mut last, name) != name);
        }
    }
}

impl Pulled {
    /// Reads every stored item once. One that cannot be read tells so when its own turn comes.
    pub fn survey(folder: Folder, joined: Joined) -> Result<Self, Finding> {
        let items = folder.items().map_err(unreadable)?;
        let root = format!("{}/", folder.manifest.url.trim_end_matches('/'));
        let root = Url::parse(&root).map_err(unreadable)?;
        let positions = (0..).zip(&items).filter_map(|(at, item)| Some((item.id?, at))).collect();
        let (filings, types, authors, owners, tree) = Default::default();
        let mut pulled = Self {
            folder,
            root,
            items: Vec::new(),
            filings,
            types,
            authors,
            owners,
            tree,
            joined,
            positions,
        };
        items.iter().for_each(|item| pulled.note(item));
        Ok(Self { items, ..pulled })
    }

    fn note(&mut self, item: &Item) {
        let Some(metadata) = item.json.as_ref().and_then(|json| self.metadata(json).ok()) else {
            // A deleted header may name closed indexes, which are of no use without its item.
            let sets = item.has_record().then(|| item.sets.clone());
            return self.filings.push(sets.unwrap_or_default());
        };
        self.filings.push(list(&metadata["path"]).iter().map(text).collect());
        authors::gather(&metadata, &mut self.authors);
        if let (Ok(owner), Some(id)) = (text(&metadata["owner"]).parse(), item.id) {
            self.owners.entry(owner).or_default().push(id);
        }
        let item_type = type_of(item, &metadata);
        let cells = self.cells(item, &metadata, true, &mut Vec::new());
        self.types.entry(item_type).or_default().add(&cells);
        for json in item.versions.iter().rev().skip(1).filter_map(|version| version.json.as_ref()) {
            if let Ok(earlier) = self.metadata(json) {
                let cells = self.cells(item, &earlier, false, &mut Vec::new());
                self.types.entry(item_type).or_default().add(&cells);
            }
        }
    }

    pub fn is_weko(&self) -> bool {
        self.folder.manifest.kind == Kind::Weko
    }

    pub fn item(&self, id: i64) -> Option<&Item> {
        self.positions.get(&id).map(|at| &self.items[*at])
    }

    /// About how many steps it takes, besides those of its items.
    pub fn other_steps(&self) -> usize {
        let site = &self.folder.manifest;
        self.types.len()
            + self.authors.len()
            + site.indexes.len()
            + site.pages.len()
            + site.assets.len()
    }

    pub fn metadata(&self, json: &str) -> Result<Value, Finding> {
        stored_item::metadata_in(self.folder.json(json).map_err(unreadable)?)
            .ok_or_else(|| unreadable(format!("{json} has no metadata")))
    }

    /// Only the latest version is joined with the export's row.
    pub fn cells(
        &self,
        item: &Item,
        metadata: &Value,
        is_latest: bool,
        findings: &mut Vec<Finding>,
    ) -> Vec<Cell> {
        let files_url = format!("{}record/{}/files/", self.root, item.id.unwrap_or_default());
        let mut cells = stored_item::cells(metadata, &files_url, findings);
        self.joined.add_to(item.id.filter(|_| is_latest), &mut cells);
        cells
    }

    pub fn is_on_the_old_site(&self, url: &Url) -> bool {
        url.host() == self.root.host() && url.port() == self.root.port()
    }
}

pub fn type_of(item: &Item, metadata: &Value) -> i64 {
    item.item_type.or_else(|| text(&metadata["item_type_id"]).parse().ok()).unwrap_or_default()
}
