//! Which items and indexes had a life on another site, and have their ids from there.

use std::collections::HashSet;

use bunko_shared::{IndexId, ItemId};
use sea_orm::sea_query::{Expr, ExprTrait};
use sea_orm::{ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter, QuerySelect, QueryTrait};

use crate::platform::error::Result;
use crate::site::db::{Conn, WriteTx, among};

const ITEM: &str = "item";

mod entity {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "migrated_ids")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub kind: String,
        #[sea_orm(primary_key, auto_increment = false)]
        pub id: i64,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}

    impl ActiveModelBehavior for ActiveModel {}
}

#[derive(Clone, Copy)]
pub enum Migrated {
    Item(ItemId),
    Index(IndexId),
}

impl Migrated {
    fn key(self) -> (String, i64) {
        match self {
            Self::Item(id) => (ITEM.to_owned(), id.0),
            Self::Index(id) => ("index".to_owned(), id.0),
        }
    }

    pub async fn note(self, tx: &WriteTx<'_>) -> Result<()> {
        let (kind, id) = self.key();
        let insert = entity::Entity::insert(entity::Model { kind, id }.into_active_model());
        // A deleted index can be migrated again.
        insert.on_conflict_do_nothing().exec_without_returning(tx.conn()).await?;
        Ok(())
    }

    pub async fn is_noted(self, conn: &Conn) -> Result<bool> {
        Ok(entity::Entity::find_by_id(self.key()).one(conn).await?.is_some())
    }
}

/// A condition on a column of item ids: the item was not migrated.
pub fn excludes(item_id: impl ColumnTrait) -> Expr {
    let noted = entity::Entity::find()
        .filter(entity::Column::Kind.eq(ITEM))
        .filter(Expr::col(entity::Column::Id.as_column_ref()).equals(item_id.as_column_ref()));
    Expr::exists(noted.into_query()).not()
}

/// Which of these items were migrated.
pub async fn items_among(conn: &Conn, ids: &[ItemId]) -> Result<HashSet<ItemId>> {
    let noted = entity::Entity::find()
        .filter(entity::Column::Kind.eq(ITEM))
        .filter(among(entity::Column::Id, ids.iter().map(|id| id.0)));
    let ids = noted.select_only().column(entity::Column::Id).into_tuple().all(conn).await?;
    Ok(ids.into_iter().map(ItemId).collect())
}
