//! The indexes of a pulled site, and where each of its items is filed.

use std::collections::{HashMap, HashSet};

use bunko_shared::accounts::Role;
use bunko_shared::indexes::{IndexChange, IndexDisplay};
use bunko_shared::{Finding, IndexId, ItemId, Message, Text};
use serde_json::{Map, Value, json};

use crate::exchange::import::applying::pulled::memory;
use crate::exchange::import::sources::pulled::Pulled;
use crate::exchange::import::sources::pulled::stored_item::{list, text};
use crate::exchange::import::steps::html;
use crate::exchange::import::steps::weko::tree::{self, Branches, HARVEST_UNSTATED};
use crate::exchange::moving_in::folder::{Index, Kind};
use crate::platform::error::Result;
use crate::records::indexes;
use crate::site::db::ReadTx;
use crate::site::policy::Actor;

pub const INDEX_CLOSED_IN_DOUBT: Message = Message::new(
    "index_closed_in_doubt",
    "インデックス {id} は公開の設定ですが、元のサイトではゲストに表示されなかったため、非公開にします",
    "Index {id} is set to be public, but the old site did not show it to guests, so it is private",
);
pub const INDEX_NOT_PULLED: Message = Message::new(
    "index_not_pulled",
    "アイテムが属するインデックス {id} は元のサイトのツリーから取得できなかったため、ID を名前にして最上位に作ります",
    "Items are filed in index {id}, which the old site's tree did not give. It is made at the top, with its id as its name",
);
pub const FILED_IN_SPARE_INDEX: Message = Message::new(
    "filed_in_spare_index",
    "公開されていたインデックスがわからないアイテムは、「移行したアイテム」に入れます",
    "Items that were public in no known index are filed in “Moved items”",
);

#[derive(Clone)]
pub struct Branch {
    /// Its name in the folder. Empty for the spare index.
    pub key: String,
    pub id: IndexId,
    pub change: IndexChange,
    pub findings: Vec<Finding>,
    pub item_order: Vec<ItemId>,
}

#[derive(Default)]
pub struct Tree {
    /// The manifest's, in its order, and then those that only items name.
    pub branches: Vec<Branch>,
    /// For each of the folder's items.
    pub filings: Vec<Vec<IndexId>>,
    ids: HashMap<String, IndexId>,
    /// Those that a guest may browse today.
    open: HashSet<IndexId>,
    last_id: i64,
}

impl Tree {
    /// `taken` is the highest index id that the import's other sources bring.
    pub async fn plan(tx: &ReadTx<'_>, pulled: &Pulled, taken: i64) -> Result<Self> {
        let site = &pulled.folder.manifest;
        let last_id = taken.max(tx.last_id(indexes::store::COUNTER).await?);
        let mut tree = Self { last_id, ..Self::default() };
        if let Some(highest) = site.indexes.iter().filter_map(|index| usable(index.id?)).max() {
            // A later pull may bring any id of the old site's, and WEKO's highest are times.
            tree.last_id = tree.last_id.max(highest.0).max(tx.timestamp());
        }
        let harvested = pulled.items.iter().filter(|item| item.harvested && !item.hidden);
        let in_sets: HashSet<&str> =
            harvested.flat_map(|item| &item.sets).flat_map(|set| set.split(':')).collect();
        let mut kept = HashSet::new();
        for index in &site.indexes {
            let id = match index.id.and_then(usable).filter(|id| kept.insert(*id)) {
                Some(id) => id,
                None => tree.id_for(tx, &index.key).await?,
            };
            let branch = tree.branch(tx, pulled, index, id, in_sets.contains(&*index.key));
            tree.add(tx, branch);
        }
        tree.file_items(tx, pulled, &in_sets).await?;
        let mut is_told = false;
        for branch in &mut tree.branches {
            branch.findings.retain(|finding| {
                finding.code != HARVEST_UNSTATED.code || !std::mem::replace(&mut is_told, true)
            });
        }
        Ok(tree)
    }

    pub fn planned(&self) -> Branches {
        self.branches.iter().map(|branch| (branch.id, branch.change.clone())).collect()
    }

    pub fn has_open(&self, indexes: impl IntoIterator<Item = IndexId>) -> bool {
        indexes.into_iter().any(|id| self.open.contains(&id))
    }

    /// The id that an earlier import gave it, or else a new one.
    async fn id_for(&mut self, tx: &ReadTx<'_>, key: &str) -> Result<IndexId> {
        let known = memory::local_id(tx, memory::INDEX, key).await?;
        self.last_id += i64::from(known.is_none());
        Ok(IndexId(known.unwrap_or(self.last_id)))
    }

    fn add(&mut self, tx: &ReadTx<'_>, branch: Branch) {
        if branch.change.public == Some(true) && !self.has_limits(tx, &branch.change) {
            self.open.insert(branch.id);
        }
        self.ids.insert(branch.key.clone(), branch.id);
        self.branches.push(branch);
    }

    /// Whether guests are kept out even if it is public.
    fn has_limits(&self, tx: &ReadTx<'_>, change: &IndexChange) -> bool {
        change.public_date.flatten().is_some_and(|day| day > tx.today)
            || change.browsing.as_ref().is_some_and(|may| !may.roles.contains(&Role::Guest))
            || change.parent.is_some_and(|id| id != IndexId::ROOT && !self.open.contains(&id))
    }

    fn branch(
        &self,
        tx: &ReadTx<'_>,
        pulled: &Pulled,
        index: &Index,
        id: IndexId,
        is_in_sets: bool,
    ) -> Branch {
        let record = index.record.as_ref().and_then(|record| pulled.folder.json(record).ok());
        let mut node = settings(index, record.as_ref());
        if !node["harvest_public_state"].is_boolean() {
            let unless_said = (!pulled.is_weko()).then_some(true);
            let said = is_in_sets.then_some(true).or(index.harvested).or(unless_said);
            node["harvest_public_state"] = json!(said);
        }
        (node["cid"], node["index_name"]) = (json!(id), json!("-"));
        let (comment, mut findings) = (text(&node["comment"]), Vec::new());
        let mut change = tree::from_json(&node, &mut findings).pop().unwrap_or_default().1;
        let name = if index.name.trim().is_empty() { &index.key } else { &index.name };
        let english = index.name_en.as_ref().filter(|name| !name.trim().is_empty());
        change.name = Some(Text::new(name, english.unwrap_or(name)));
        let parent = index.parent.as_ref().and_then(|key| self.ids.get(key));
        change.parent = Some(parent.copied().unwrap_or(IndexId::ROOT));
        if record.is_some() {
            // The record is whole, so what it lacks has been taken away.
            change.comment = Some(html::to_comment(&comment, Some(&pulled.root)));
            change.public_date.get_or_insert(None);
            change.display.get_or_insert(IndexDisplay::List);
        }
        let is_in_doubt =
            !index.public && change.public == Some(true) && !self.has_limits(tx, &change);
        findings.extend(is_in_doubt.then(|| INDEX_CLOSED_IN_DOUBT.with("id", id).warning()));
        change.public = Some(change.public.unwrap_or(index.public) && !is_in_doubt);
        Branch { key: index.key.clone(), id, change, findings, item_order: item_order(&node) }
    }

    async fn file_items(
        &mut self,
        tx: &ReadTx<'_>,
        pulled: &Pulled,
        in_sets: &HashSet<&str>,
    ) -> Result<()> {
        let guest = tx.viewer(&Actor::GUEST);
        // Shown items come first, since they can tell that an index is public.
        let mut order = Vec::from_iter(0..pulled.items.len());
        order.sort_by_key(|at| !pulled.items[*at].shown_to_guests());
        self.filings = vec![Vec::new(); order.len()];
        for at in order {
            let (item, mut ids, mut unknown) = (&pulled.items[at], Vec::new(), Vec::new());
            for key in own_keys(pulled, &pulled.filings[at]) {
                let leaf = key.rsplit(':').next().unwrap_or(key);
                let kept = leaf.parse().ok().and_then(usable).filter(|_| pulled.is_weko());
                match (self.ids.get(key).or(kept.and(self.ids.get(leaf))), kept) {
                    (Some(id), _) => ids.push(*id),
                    // An earlier pull brought it.
                    (None, Some(id)) if guest.site.tree.get(id).is_some() => {
                        self.open.extend(guest.may_browse(id).then_some(id));
                        ids.push(id);
                    }
                    (None, id) => unknown.extend(id.filter(|id| !unknown.contains(id))),
                }
            }
            let lacks_open = item.shown_to_guests() && !self.has_open(ids.iter().copied());
            for id in &unknown {
                let (key, is_public) = (id.to_string(), lacks_open && unknown.len() == 1);
                let harvest = in_sets.contains(&*key).then_some(true);
                let told = INDEX_NOT_PULLED.with("id", id);
                let name = Text::new(&key, &key);
                self.add(tx, at_the_top(key, *id, name, (is_public, harvest), told));
            }
            if lacks_open && (unknown.len() > 1 || ids.is_empty() && unknown.is_empty()) {
                ids.push(self.spare_index(tx).await?);
            }
            self.filings[at] = [ids, unknown].concat();
        }
        Ok(())
    }

    async fn spare_index(&mut self, tx: &ReadTx<'_>) -> Result<IndexId> {
        if let Some(id) = self.ids.get("") {
            return Ok(*id);
        }
        let (id, name) = (self.id_for(tx, "").await?, Text::new("移行したアイテム", "Moved items"));
        let told = FILED_IN_SPARE_INDEX.into();
        self.add(tx, at_the_top(String::new(), id, name, (true, Some(true)), told));
        Ok(id)
    }
}

pub fn usable(id: i64) -> Option<IndexId> {
    (1..1 << 53).contains(&id).then_some(IndexId(id))
}

fn at_the_top(
    key: String,
    id: IndexId,
    name: Text,
    (public, harvest): (bool, Option<bool>),
    told: Finding,
) -> Branch {
    let (parent, name, public) = (Some(IndexId::ROOT), Some(name), Some(public));
    let change = IndexChange { parent, name, public, harvest, ..IndexChange::default() };
    Branch { key, id, change, findings: vec![told.warning()], item_order: Vec::new() }
}

/// DSpace lists an item under its collections, and under every community above them too.
fn own_keys<'a>(pulled: &Pulled, keys: &'a [String]) -> impl Iterator<Item = &'a str> + use<'a> {
    let has_collection = pulled.folder.manifest.kind == Kind::Dspace
        && keys.iter().any(|key| key.starts_with("col_"));
    let own = keys.iter().map(String::as_str);
    own.filter(move |key| !key.is_empty() && (!has_collection || key.starts_with("col_")))
}

/// The node and the record together, in the form of a tree file.
fn settings(index: &Index, record: Option<&Value>) -> Value {
    let both = index.node.iter().chain(record).filter_map(Value::as_object).flatten();
    let stated = both.filter(|(_, value)| !value.is_null());
    let mut node: Map<_, _> = stated.map(|(name, value)| (name.clone(), value.clone())).collect();
    for value in node.values_mut() {
        // A record gives roles and groups as `{allow: [{id, name}], deny: […]}`.
        if let Some(allowed) = value.get("allow") {
            let ids = Vec::from_iter(list(allowed).iter().map(|one| text(&one["id"])));
            *value = json!(ids.join(","));
        }
    }
    node.remove("index");
    node.insert("children".to_owned(), json!([]));
    if index.thumbnail.is_some() {
        node.remove("image_name");
    }
    Value::Object(node)
}

fn item_order(node: &Value) -> Vec<ItemId> {
    let places = node["item_custom_sort"].as_object().into_iter().flatten();
    let mut placed: Vec<(i64, i64)> = places
        .filter_map(|(id, place)| Some((text(place).parse().ok()?, id.parse().ok()?)))
        .collect();
    placed.sort_unstable();
    placed.into_iter().map(|(_, id)| ItemId(id)).collect()
}
