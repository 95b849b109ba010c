//! Tombstones and usage counts.

use sea_orm_migration::prelude::*;
use sea_orm_migration::schema::*;

use crate::tables::{NewTable, create};

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        create(manager, tables()).await
    }
}

fn tables() -> Vec<NewTable> {
    vec![
        NewTable {
            name: "tombstones",
            columns: vec![big_integer("item_id"), big_integer("deleted_at"), text("removal")],
            primary_key: &["item_id"],
            references: &[("item_id", "items")],
            ..NewTable::default()
        },
        NewTable {
            name: "usage_counts",
            // `day` is written like 20260401, which both databases can group by month. `file` is
            // empty for views of the item's page.
            columns: vec![
                big_integer("item_id"),
                integer("day"),
                text("file"),
                big_integer("hits"),
            ],
            primary_key: &["item_id", "day", "file"],
            indexed: &[&["day"]],
            ..NewTable::default()
        },
        NewTable {
            name: "usage_openings",
            columns: vec![big_integer("item_id"), big_integer("views"), big_integer("downloads")],
            primary_key: &["item_id"],
            ..NewTable::default()
        },
    ]
}
