//! The text of files, the right to index, and when harvesters last took each record.

use sea_orm_migration::prelude::*;
use sea_orm_migration::schema::*;

use crate::tables::{NewTable, create};

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let file_texts = NewTable {
            name: "file_texts",
            columns: vec![
                big_integer("item_id"),
                text("sha256"),
                big_integer("revision"),
                text_null("problem"),
                text("text"),
            ],
            primary_key: &["item_id", "sha256"],
            indexed: &[&["revision"]],
            references: &[("item_id", "items")],
            ..NewTable::default()
        };
        let search_leases = NewTable {
            name: "search_leases",
            columns: vec![text("name"), big_integer("holder"), big_integer("ends_at")],
            primary_key: &["name"],
            ..NewTable::default()
        };
        let oai_harvests = NewTable {
            name: "oai_harvests",
            columns: vec![big_integer("item_id"), big_integer("at"), text("harvester")],
            primary_key: &["item_id"],
            references: &[("item_id", "items")],
            ..NewTable::default()
        };
        create(manager, vec![file_texts, search_leases, oai_harvests]).await
    }
}
