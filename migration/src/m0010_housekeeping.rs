//! Files that wait to be removed, and deleted items that have given theirs up.

use sea_orm_migration::prelude::*;
use sea_orm_migration::schema::{big_integer, boolean, text};

use crate::tables::{NewTable, create};

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let erased = boolean("erased").default(false).take();
        manager.alter_table(Table::alter().table("items").add_column(erased).take()).await?;
        let orphans = NewTable {
            name: "orphans",
            columns: vec![text("sha256"), big_integer("noted_at")],
            primary_key: &["sha256"],
            ..NewTable::default()
        };
        create(manager, vec![orphans]).await
    }
}
