use std::collections::BTreeMap;
use std::sync::Arc;

use bunko_shared::item_types::ItemType;
use sea_orm::EntityTrait;

use super::entities::item_type;
use crate::platform::error::Result;
use crate::site::db::column::{from_json, to_json};
use crate::site::db::{Conn, WriteTx};

pub const COUNTER: &str = "item_types";

pub async fn load_all(conn: &Conn) -> Result<BTreeMap<i64, ItemType>> {
    let rows = item_type::Entity::find().all(conn).await?;
    rows.into_iter()
        .map(|row| {
            Ok((
                row.id,
                ItemType {
                    id: row.id,
                    name: from_json(&row.name)?,
                    fields: from_json(&row.fields)?,
                    retired_ids: from_json(&row.retired_ids)?,
                },
            ))
        })
        .collect()
}

pub async fn save(tx: &WriteTx<'_>, item_type: &ItemType) -> Result<()> {
    let row = item_type::Model {
        id: item_type.id,
        name: to_json(&item_type.name)?,
        fields: to_json(&item_type.fields)?,
        retired_ids: to_json(&item_type.retired_ids)?,
    };
    tx.upsert(row).await?;
    tx.raise_counter(COUNTER, item_type.id).await?;
    tx.update_site(|site| {
        drop(Arc::make_mut(&mut site.item_types).insert(item_type.id, item_type.clone()))
    })
    .await
}

pub(super) async fn delete(tx: &WriteTx<'_>, id: i64) -> Result<()> {
    item_type::Entity::delete_by_id(id).exec(tx.conn()).await?;
    tx.update_site(|site| drop(Arc::make_mut(&mut site.item_types).remove(&id))).await
}
