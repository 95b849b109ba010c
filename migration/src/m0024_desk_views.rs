//! Each user's saved views of the table of items.

use sea_orm_migration::prelude::*;
use sea_orm_migration::schema::{big_integer, text};

use crate::tables::{NewTable, create};

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let views = NewTable {
            name: "desk_views",
            columns: vec![big_integer("id"), big_integer("user_id"), text("name"), text("query")],
            primary_key: &["id"],
            unique: &[&["user_id", "name"]],
            references: &[("user_id", "users")],
            ..NewTable::default()
        };
        create(manager, vec![views]).await
    }
}
