//! The same bytes from the same user within an hour are one deposit, since a sender whose answer
//! came too late sends them again. With an `Idempotency-Key` they are one for a day.

use bunko_shared::{ItemId, Message};
use chrono::{DateTime, TimeDelta, Utc};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};

use super::object::Object;
use crate::exchange::import::deposit::{Order, Taken};
use crate::platform::error::{Error, Result};
use crate::site::db::column::{from_json, to_json};
use crate::site::db::{Conn, WriteTx};
use crate::site::policy::Viewer;
use crate::site::{credentials, idempotency};

const BYTES_LAST: TimeDelta = TimeDelta::hours(1);
const KEY_LASTS: TimeDelta = TimeDelta::days(1);

const PARTLY_GONE: Message = Message::new(
    "package_partly_gone",
    "このパッケージは登録済みですが、そのうちアイテム {gone} は削除または却下されています。その分だけを送るか、残り ({standing}) を削除してから送り直してください",
    "This package was deposited before, but of its items {gone} has been deleted or rejected. Send only that, or delete the rest ({standing}) and send it again",
);

mod package {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "sword_packages")]
    pub struct Model {
        /// Its `content`, or its sender and the hash of their key.
        #[sea_orm(primary_key, auto_increment = false)]
        pub name: String,
        /// Its sender, the user it was sent for, and its checksum.
        pub content: String,
        /// The ids of its items, in JSON.
        pub items: String,
        /// In JSON.
        pub warnings: String,
        pub expires_at: i64,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}

    impl ActiveModelBehavior for ActiveModel {}
}

/// The names by which a package is known when it comes again.
pub struct Sending {
    content: String,
    key: Option<String>,
}

fn listed(ids: &[ItemId]) -> String {
    Vec::from_iter(ids.iter().map(ItemId::to_string)).join(", ")
}

impl Sending {
    pub fn new(order: &Order, sha256: &str, key: Option<&str>) -> Result<Self> {
        let sender = order.actor.require_user()?.0;
        let owner = order.owner.as_ref().map_or(sender, |owner| owner.id);
        let key = key.map(|key| format!("{sender}:key:{}", credentials::hash(key)));
        Ok(Self { content: format!("{sender}:{owner}:{sha256}"), key })
    }

    /// What the package made, unless all of that has been deleted or rejected since.
    pub async fn earlier(
        &self,
        conn: &Conn,
        viewer: &Viewer,
        now: DateTime<Utc>,
    ) -> Result<Option<Taken>> {
        for name in self.key.iter().chain([&self.content]) {
            let lasts = package::Column::ExpiresAt.gt(now.timestamp_millis());
            let row = package::Entity::find_by_id(name.as_str()).filter(lasts).one(conn).await?;
            let Some(row) = row else { continue };
            if row.content != self.content {
                return Err(Error::bad_request(idempotency::OTHER_REQUEST));
            }
            let (mut standing, mut gone) = (Vec::new(), Vec::new());
            for id in from_json::<Vec<ItemId>>(&row.items)? {
                match Object::get(conn, viewer, id).await {
                    Ok(object) if !object.is_gone() => standing.push(id),
                    Err(error) if !error.is_refusal() => return Err(error),
                    _ => gone.push(id),
                }
            }
            if gone.is_empty() {
                return Ok(Some(Taken { items: standing, warnings: from_json(&row.warnings)? }));
            }
            if !standing.is_empty() {
                let cause = PARTLY_GONE.with("gone", listed(&gone));
                return Err(Error::bad_request(cause.with("standing", listed(&standing))));
            }
        }
        Ok(None)
    }

    /// Gives what it made earlier. Its key may be new, and stands for that too from now on.
    pub async fn repeat(&self, tx: WriteTx<'_>, taken: Taken) -> Result<Taken> {
        if let Some(key) = &self.key {
            self.store(&tx, key, KEY_LASTS, &taken).await?;
            tx.commit().await?;
        }
        Ok(taken)
    }

    pub async fn remember(&self, tx: &WriteTx<'_>, taken: &Taken) -> Result<()> {
        let is_old = package::Column::ExpiresAt.lte(tx.timestamp());
        package::Entity::delete_many().filter(is_old).exec(tx.conn()).await?;
        if let Some(key) = &self.key {
            self.store(tx, key, KEY_LASTS, taken).await?;
        }
        self.store(tx, &self.content, BYTES_LAST, taken).await
    }

    async fn store(
        &self,
        tx: &WriteTx<'_>,
        name: &str,
        lasts: TimeDelta,
        taken: &Taken,
    ) -> Result<()> {
        let row = package::Model {
            name: name.to_owned(),
            content: self.content.clone(),
            items: to_json(&taken.items)?,
            warnings: to_json(&taken.warnings)?,
            expires_at: (tx.now + lasts).timestamp_millis(),
        };
        tx.upsert(row).await
    }
}

/// A package that comes again must not be answered with the work that took its item's old id.
pub async fn follow_renumbering(tx: &WriteTx<'_>, old: ItemId, new: ItemId) -> Result<()> {
    for row in package::Entity::find().all(tx.conn()).await? {
        let mut items: Vec<ItemId> = from_json(&row.items)?;
        if let Some(item) = items.iter_mut().find(|item| **item == old) {
            *item = new;
            tx.upsert(package::Model { items: to_json(&items)?, ..row }).await?;
        }
    }
    Ok(())
}
