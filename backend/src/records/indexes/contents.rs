//! The order that an index's editor gives its items by hand.

use bunko_shared::indexes::Index;
use bunko_shared::{IndexId, ItemId, Message};
use sea_orm::{EntityTrait, QueryFilter, QueryOrder};

use super::entities::item_order;
use super::{service, store};
use crate::platform::error::{Error, Result};
use crate::records::indexes::state::Recording;
use crate::records::items::entities::item;
use crate::records::items::selection;
use crate::site::db::column::{from_json, to_json};
use crate::site::db::{Conn, WriteTx};
use crate::site::policy::Actor;

const NOT_FILED_HERE: Message = Message::new(
    "item_not_in_index",
    "アイテム {id} はこのインデックスの直下にありません",
    "Item {id} is not filed directly in this index",
);

pub async fn manual_order(conn: &Conn, id: IndexId) -> Result<Vec<ItemId>> {
    let row = item_order::Entity::find_by_id(id.0).one(conn).await?;
    row.map_or(Ok(Vec::new()), |row| from_json(&row.items))
}

pub async fn set_manual_order(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: IndexId,
    order: &[ItemId],
    expected: Option<i64>,
) -> Result<Index> {
    let viewer = tx.viewer(actor);
    let index = service::changeable(&viewer, id, expected)?;
    let asked = selection::with_ids(order);
    let here = asked.filter(selection::filed_in(&[id])).order_by_asc(item::Column::Id);
    let filed = selection::ids(tx, here).await?;
    if let Some(stray) = order.iter().find(|item| filed.binary_search(item).is_err()) {
        return Err(Error::refused(NOT_FILED_HERE.with("id", stray).at("/items")));
    }
    let recording = Recording::begin(tx, actor, index, []).await?;
    tx.upsert(item_order::Model { index_id: id.0, items: to_json(&order)? }).await?;
    let index = store::touch(tx, index).await?;
    recording.log(tx, actor, "index.order", "").await.map(|()| index)
}

/// An item that gets a new id keeps its place in these indexes.
pub async fn follow_renumbering(
    tx: &WriteTx<'_>,
    indexes: &[IndexId],
    old: ItemId,
    new: ItemId,
) -> Result<()> {
    for id in indexes {
        let mut order = manual_order(tx, *id).await?;
        if let Some(item) = order.iter_mut().find(|item| **item == old) {
            *item = new;
            tx.upsert(item_order::Model { index_id: id.0, items: to_json(&order)? }).await?;
        }
    }
    Ok(())
}
