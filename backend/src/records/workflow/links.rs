//! Item Link: links between items. The item that made a link stores it, and both ends show it.

use bunko_shared::item_links::{self, ItemLink, LinkedItem};
use bunko_shared::{ItemId, Message};
use sea_orm::FromQueryResult;

use super::activity::Activity;
use crate::platform::error::{Error, Result};
use crate::records::items;
use crate::site::db::{Conn, WriteTx};
use crate::site::policy::Viewer;

const NO_SUCH_ITEM: Message = Message::new(
    "link_target_missing",
    "ID {id} のアイテムは見つかりません",
    "No item with the id {id} was found",
);
const TO_ITSELF: Message = Message::new(
    "link_to_itself",
    "アイテム自身にはリンクできません",
    "An item cannot be linked to itself",
);
const NO_SUCH_RELATION: Message = Message::new(
    "link_relation_unknown",
    "「{relation}」という関連はありません",
    "There is no relation “{relation}”",
);

#[derive(FromQueryResult)]
struct Row {
    other: i64,
    relation: String,
}

async fn select(conn: &Conn, own: &str, other: &str, item: ItemId) -> Result<Vec<ItemLink>> {
    let sql = format!("SELECT {other} AS other, relation FROM item_links WHERE {own} = $1");
    let rows: Vec<Row> = conn.rows(&sql, [item.0.into()]).await?;
    let links =
        rows.into_iter().map(|row| ItemLink { item: ItemId(row.other), relation: row.relation });
    Ok(in_order(links.collect()))
}

fn in_order(mut links: Vec<ItemLink>) -> Vec<ItemLink> {
    links.sort();
    links.dedup();
    links
}

/// The links that the item made.
pub async fn of_item(conn: &Conn, item: ItemId) -> Result<Vec<ItemLink>> {
    select(conn, "item_id", "target_id", item).await
}

pub async fn both_ways(conn: &Conn, viewer: &Viewer, item: ItemId) -> Result<Vec<LinkedItem>> {
    let mut links = of_item(conn, item).await?;
    let turned = |link: ItemLink| {
        Some(ItemLink { relation: item_links::opposite(&link.relation)?.to_owned(), ..link })
    };
    links.extend(select(conn, "target_id", "item_id", item).await?.into_iter().filter_map(turned));
    let mut linked = describe(conn, viewer, &in_order(links)).await?;
    linked.retain(|link| !link.titles.is_empty());
    Ok(linked)
}

pub async fn describe(conn: &Conn, viewer: &Viewer, links: &[ItemLink]) -> Result<Vec<LinkedItem>> {
    let ids: Vec<ItemId> = links.iter().map(|link| link.item).collect();
    let seen = items::reading::summaries(conn, viewer, &ids).await?;
    let with_title = |link: &ItemLink| {
        let item = seen.iter().find(|item| item.id == link.item);
        let titles = item.map(|item| item.titles.clone()).unwrap_or_default();
        LinkedItem { item: link.item, relation: link.relation.clone(), titles }
    };
    Ok(links.iter().map(with_title).collect())
}

/// A new link needs an item that the viewer may see; one already there may stay.
pub async fn check(
    conn: &Conn,
    viewer: &Viewer,
    activity: &Activity,
    links: &[ItemLink],
) -> Result<Vec<ItemLink>> {
    let fault = |(position, link): (usize, LinkedItem)| {
        let is_known = activity.links.iter().any(|known| known.item == link.item);
        let finding = if item_links::opposite(&link.relation).is_none() {
            NO_SUCH_RELATION.with("relation", &link.relation)
        } else if link.item == activity.item {
            TO_ITSELF.into()
        } else if link.titles.is_empty() && !is_known {
            NO_SUCH_ITEM.with("id", link.item)
        } else {
            return None;
        };
        Some(finding.at(format!("/links/{position}")))
    };
    let described = describe(conn, viewer, links).await?;
    Error::unless_valid(described.into_iter().enumerate().filter_map(fault).collect())?;
    Ok(in_order(links.to_vec()))
}

pub async fn replace(tx: &WriteTx<'_>, item: ItemId, links: &[ItemLink]) -> Result<()> {
    tx.run("DELETE FROM item_links WHERE item_id = $1", [item.0.into()]).await?;
    for link in links {
        let sql = "INSERT INTO item_links (item_id, target_id, relation) VALUES ($1, $2, $3)";
        tx.run(sql, [item.0.into(), link.item.0.into(), (&link.relation).into()]).await?;
    }
    Ok(())
}
