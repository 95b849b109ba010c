//! The links that Item Link makes from one item to another.

use sea_orm_migration::prelude::*;
use sea_orm_migration::schema::*;

use crate::tables::{NewTable, create};

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let links = NewTable {
            name: "item_links",
            columns: vec![big_integer("item_id"), big_integer("target_id"), text("relation")],
            primary_key: &["item_id", "target_id", "relation"],
            indexed: &[&["target_id"]],
            references: &[("item_id", "items"), ("target_id", "items")],
            ..NewTable::default()
        };
        create(manager, vec![links]).await?;
        let mut activities = Table::alter();
        activities.table("activities").add_column(text("links").default("[]"));
        manager.alter_table(activities).await
    }
}
