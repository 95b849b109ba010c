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
    let sql = "INSERT INTO item_types (id, name, fields, retired_ids) VALUES ($1, $2, $3, $4) \
               ON CONFLICT (id) DO UPDATE SET name = $2, fields = $3, retired_ids = $4";
    tx.run(
        sql,
        [
            item_type.id.into(),
            to_json(&item_type.name)?.into(),
            to_json(&item_type.fields)?.into(),
            to_json(&item_type.retired_ids)?.into(),
        ],
    )
    .await?;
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
