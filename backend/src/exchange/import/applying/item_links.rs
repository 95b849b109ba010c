//! The links that a row asks for, to items that are there and to those that come with it.

use bunko_shared::workflow::item_links::ItemLink;
use bunko_shared::{Finding, ItemId, Message};

use super::desk::Desk;
use crate::exchange::import::matching::row_keys;
use crate::platform::error::Result;
use crate::records::items::{self, service::Saved};
use crate::records::workflow::links;
use crate::site::db::ReadTx;
use crate::site::policy::Actor;

const NOT_FOUND: Message = Message::new(
    "link_target_missing",
    "リンク先のアイテム「{id}」が見つからないため、このリンクは作りません",
    "No item “{id}” was found, so the link to it is left out",
);

#[derive(Clone)]
pub struct Link {
    pub relation: String,
    pub target: LinkTarget,
}

#[derive(Clone)]
pub enum LinkTarget {
    Item(ItemId),
    /// By its position in their crate. Siblings link both ways, so the later one makes the link.
    Sibling(usize),
    /// A sibling that came earlier, by the key of its row.
    Row(String),
    Unknown(String),
}

/// The links whose targets the actor may see. Those to siblings are left to the caller.
pub async fn resolve(
    tx: &ReadTx<'_>,
    actor: &Actor,
    wanted: &[Link],
    warnings: &mut Vec<Finding>,
) -> Result<Vec<ItemLink>> {
    let mut found = Vec::new();
    for Link { relation, target } in wanted {
        let (item, name) = match target {
            LinkTarget::Sibling(_) => continue,
            LinkTarget::Row(key) => (row_keys::find(tx, std::slice::from_ref(key)).await?, None),
            LinkTarget::Item(id) => (items::store::find(tx, *id).await?, Some(id.to_string())),
            LinkTarget::Unknown(name) => (None, Some(name.clone())),
        };
        match item.filter(|item| tx.viewer(actor).may_see(&item.filing)) {
            Some(item) => found.push(ItemLink { item: item.id(), relation: relation.clone() }),
            None => warnings.extend(name.map(|name| NOT_FOUND.with("id", name).warning())),
        }
    }
    Ok(found)
}

/// The links that the item has made stay.
pub fn joined(item: ItemId, mut links: Vec<ItemLink>, more: Vec<ItemLink>) -> Vec<ItemLink> {
    links.extend(more.into_iter().filter(|link| link.item != item));
    links.sort();
    links.dedup();
    links
}

pub async fn apply(
    desk: Desk<'_>,
    actor: &Actor,
    saved: &mut Saved,
    wanted: &[Link],
) -> Result<()> {
    let (id, found) = (saved.item.id(), resolve(&desk, actor, wanted, &mut saved.warnings).await?);
    match desk.writing().filter(|_| !found.is_empty()) {
        Some(tx) => links::replace(tx, id, &joined(id, links::of_item(tx, id).await?, found)).await,
        None => Ok(()),
    }
}
