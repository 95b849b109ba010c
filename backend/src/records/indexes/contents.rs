//! The order that an index's editor gives its items by hand.

use bunko_shared::indexes::Index;
use bunko_shared::{IndexId, ItemId, Message};

use super::{service, store};
use crate::platform::error::{Error, Result};
use crate::records::items;
use crate::site::audit;
use crate::site::db::column::{from_json, to_json};
use crate::site::db::{Conn, WriteTx, in_list};
use crate::site::policy::Actor;

const NOT_FILED_HERE: Message = Message::new(
    "item_not_in_index",
    "アイテム {id} はこのインデックスの直下にありません",
    "Item {id} is not filed directly in this index",
);

pub async fn manual_order(conn: &Conn, id: IndexId) -> Result<Vec<ItemId>> {
    let sql = "SELECT items FROM index_item_orders WHERE index_id = $1";
    conn.column::<String>(sql, [id.0.into()])
        .await?
        .pop()
        .map_or(Ok(Vec::new()), |json| from_json(&json))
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
    let (asked, here) = (in_list(order.iter().map(|item| item.0)), items::store::filed_in(&[id]));
    let rest = format!("WHERE items.id IN {asked} AND {here} ORDER BY items.id");
    let filed = items::store::select_filings(tx, &rest, Vec::new()).await?;
    let is_stray = |item: &&ItemId| filed.binary_search_by_key(*item, |filing| filing.id).is_err();
    if let Some(stray) = order.iter().find(is_stray) {
        return Err(Error::refused(NOT_FILED_HERE.with("id", stray).at("/items")));
    }
    let sql = "INSERT INTO index_item_orders (index_id, items) VALUES ($1, $2) \
               ON CONFLICT (index_id) DO UPDATE SET items = $2";
    tx.run(sql, [id.0.into(), to_json(&order)?.into()]).await?;
    audit::record(tx, actor, "index.order", format!("index:{id}"), "").await?;
    store::touch(tx, index).await
}
