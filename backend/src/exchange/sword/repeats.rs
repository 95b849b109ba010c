//! The same bytes from the same user within an hour are one deposit, since a sender whose answer
//! came too late sends them again.

use bunko_shared::ItemId;
use chrono::{DateTime, TimeDelta, Utc};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};

use super::object::Object;
use crate::exchange::import::deposit::Order;
use crate::platform::error::Result;
use crate::site::db::column::{from_json, to_json};
use crate::site::db::{Conn, WriteTx};
use crate::site::policy::Viewer;

const REMEMBERED_FOR: TimeDelta = TimeDelta::hours(1);

mod package {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "sword_packages")]
    pub struct Model {
        /// Its sender, the user it was sent for, and its checksum.
        #[sea_orm(primary_key, auto_increment = false)]
        pub name: String,
        /// The ids of its items, in JSON.
        pub items: String,
        pub at: i64,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}

    impl ActiveModelBehavior for ActiveModel {}
}

pub fn name(order: &Order, sha256: &str) -> Result<String> {
    let sender = order.actor.require_user()?.0;
    Ok(format!("{sender}:{}:{sha256}", order.owner.as_ref().map_or(sender, |owner| owner.id)))
}

/// What the package made, unless all of that has been deleted or rejected since.
pub async fn earlier(
    conn: &Conn,
    viewer: &Viewer,
    name: &str,
    now: DateTime<Utc>,
) -> Result<Option<Vec<ItemId>>> {
    let is_recent = package::Column::At.gt((now - REMEMBERED_FOR).timestamp_millis());
    let row = package::Entity::find_by_id(name).filter(is_recent).one(conn).await?;
    let mut standing = Vec::new();
    for id in row.map(|row| from_json::<Vec<ItemId>>(&row.items)).transpose()?.unwrap_or_default() {
        match Object::get(conn, viewer, id).await {
            Ok(object) => standing.extend((!object.is_gone()).then_some(id)),
            Err(error) if error.is_refusal() => {}
            Err(error) => return Err(error),
        }
    }
    Ok(Some(standing).filter(|ids| !ids.is_empty()))
}

pub async fn remember(tx: &WriteTx<'_>, name: String, items: &[ItemId]) -> Result<()> {
    let is_old = package::Column::At.lte((tx.now - REMEMBERED_FOR).timestamp_millis());
    package::Entity::delete_many().filter(is_old).exec(tx.conn()).await?;
    tx.upsert(package::Model { name, items: to_json(&items)?, at: tx.timestamp() }).await
}
