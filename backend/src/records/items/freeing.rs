//! Freeing the id of an item whose move was undone before anyone outside saw it here, or that has
//! been renumbered. Its row stays, deleted, so that search and the change log can follow.
//! The next migration may take the id for any work.

use bunko_shared::ItemId;
use sea_orm::sea_query::Expr;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, Set};

use super::entities::{item, opening, record, tombstone, version};
use super::{Item, follow, store};
use crate::platform::error::Result;
use crate::site::db::WriteTx;

/// Begins the OAI identifier that it is left with, since its own must be free too.
const FREED: &str = "freed:";

impl Item {
    pub fn is_freed(&self) -> bool {
        self.filing.deleted && self.oai_identifier.starts_with(FREED)
    }
}

/// For an item that has just been deleted. Readers and harvesters find no trace of it.
pub(super) async fn free(tx: &WriteTx<'_>, item: &Item) -> Result<()> {
    let (ItemId(id), conn) = (item.id(), tx.conn());
    record::Entity::delete_by_id(id).exec(conn).await?;
    tombstone::Entity::delete_by_id(id).exec(conn).await?;
    opening::Entity::delete_by_id(id).exec(conn).await?;
    let own = || version::Column::ItemId.eq(id);
    let earlier = version::Column::Serial.ne(item.serial);
    version::Entity::delete_many().filter(own()).filter(earlier).exec(conn).await?;
    let first = version::Entity::update_many().col_expr(version::Column::Number, Expr::val(1));
    first.filter(own()).exec(conn).await?;
    let row = item::ActiveModel {
        oai_identifier: Set(format!("{FREED}{id}")),
        takedown: Set(None),
        retraction: Set(None),
        ..Default::default()
    };
    item::Entity::update_many().set(row).filter(item::Column::Id.eq(id)).exec(conn).await?;
    store::erase_all(tx, &[item.id()]).await?;
    follow::freeing(tx, item.id()).await
}
