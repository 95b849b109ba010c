//! The packages that were deposited lately, so that one sent twice goes in once.

use sea_orm_migration::prelude::*;
use sea_orm_migration::schema::{big_integer, text};

use crate::tables::{NewTable, create};

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let columns = vec![
            text("name"),
            text("content"),
            text("items"),
            text("warnings"),
            big_integer("expires_at"),
        ];
        let packages = NewTable {
            name: "sword_packages",
            columns,
            primary_key: &["name"],
            ..NewTable::default()
        };
        create(manager, vec![packages]).await
    }
}
