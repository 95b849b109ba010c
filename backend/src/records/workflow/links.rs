//! Item Link: links between items. The item that made a link stores it, and both ends show it.

use actix_web::get;
use actix_web::web::{Data, Path};
use bunko_shared::workflow::item_links::{self, ItemLink, LinkedItem};
use bunko_shared::{ItemId, Message};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};

use super::activity::Activity;
use super::entities::link;
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::records::items;
use crate::site::db::{Conn, WriteTx, among};
use crate::site::http::Json;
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

fn in_order(mut links: Vec<ItemLink>) -> Vec<ItemLink> {
    links.sort();
    links.dedup();
    links
}

/// The links that the item made.
pub async fn of_item(conn: &Conn, item: ItemId) -> Result<Vec<ItemLink>> {
    let rows = link::Entity::find().filter(link::Column::ItemId.eq(item.0)).all(conn).await?;
    let made = |row: link::Model| ItemLink { item: ItemId(row.target_id), relation: row.relation };
    Ok(in_order(rows.into_iter().map(made).collect()))
}

/// Pairs of a paper and its data, whichever of the two made the link. With None, of every paper.
pub async fn data_links(conn: &Conn, papers: Option<&[ItemId]>) -> Result<Vec<(ItemId, ItemId)>> {
    let links = |relation: &str, paper: link::Column| {
        let all = link::Entity::find().filter(link::Column::Relation.eq(relation));
        papers.into_iter().fold(all, |all, ids| all.filter(among(paper, ids.iter().map(|id| id.0))))
    };
    let own = links("isSupplementedBy", link::Column::ItemId).all(conn).await?;
    let theirs = links("isSupplementTo", link::Column::TargetId).all(conn).await?;
    let own = own.into_iter().map(|link| (link.item_id, link.target_id));
    let pairs = own.chain(theirs.into_iter().map(|link| (link.target_id, link.item_id)));
    Ok(pairs.map(|(paper, data)| (ItemId(paper), ItemId(data))).collect())
}

async fn both_ways(conn: &Conn, viewer: &Viewer, item: ItemId) -> Result<Vec<LinkedItem>> {
    let mut links = of_item(conn, item).await?;
    let incoming = link::Entity::find().filter(link::Column::TargetId.eq(item.0)).all(conn).await?;
    let turned = |row: link::Model| {
        let relation = item_links::opposite(&row.relation)?.to_owned();
        Some(ItemLink { item: ItemId(row.item_id), relation })
    };
    links.extend(incoming.into_iter().filter_map(turned));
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

/// A link to a deposit that is no item yet is left out. Deposits that come together each have the
/// link, so the one that is approved last makes it.
pub async fn replace(tx: &WriteTx<'_>, item: ItemId, links: &[ItemLink]) -> Result<()> {
    link::Entity::delete_many().filter(link::Column::ItemId.eq(item.0)).exec(tx.conn()).await?;
    let row = |link: &ItemLink| link::Model {
        item_id: item.0,
        target_id: link.item.0,
        relation: link.relation.clone(),
    };
    let mut rows = Vec::new();
    for link in links {
        rows.extend(items::store::find(tx, link.item).await?.map(|_| row(link)));
    }
    tx.insert_all::<link::ActiveModel>(rows).await
}

/// The items linked to or from this one that the caller may see.
#[utoipa::path(tag = "items", responses((status = 200, body = Vec<LinkedItem>), (status = 404)))]
#[get("/api/v1/items/{id}/links")]
pub async fn list_item_links(
    app: Data<App>,
    viewer: Viewer,
    id: Path<i64>,
) -> Result<Json<Vec<LinkedItem>>> {
    let item = items::reading::visible(app.db.read(), &viewer, ItemId(*id).into()).await?;
    Ok(Json(both_ways(app.db.read(), &viewer, item.id()).await?))
}
