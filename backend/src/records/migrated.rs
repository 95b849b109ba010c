//! Which items and indexes had a life on another site, and have their ids from there.

use bunko_shared::{IndexId, ItemId};
use sea_orm::{EntityTrait, IntoActiveModel};

use crate::platform::error::Result;
use crate::site::db::{Conn, WriteTx};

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
            Self::Item(id) => ("item".to_owned(), id.0),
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
