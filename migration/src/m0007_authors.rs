//! Authors, their links to items, and what has been sent to researchmap.

use sea_orm_migration::prelude::*;
use sea_orm_migration::schema::*;

use crate::tables::{NewTable, create};

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let mut switch = Table::alter();
        switch.table("items").add_column(boolean("researchmap").default(false));
        manager.alter_table(switch).await?;
        create(manager, tables()).await
    }
}

fn tables() -> Vec<NewTable> {
    vec![
        NewTable {
            name: "authors",
            columns: vec![
                big_integer("id"),
                text("details"),
                text("search_text"),
                big_integer_null("merged_into"),
                big_integer("revision"),
            ],
            primary_key: &["id"],
            indexed: &[&["merged_into"]],
            ..NewTable::default()
        },
        NewTable {
            name: "author_keys",
            columns: vec![text("name"), big_integer("author_id")],
            primary_key: &["name", "author_id"],
            indexed: &[&["author_id"]],
            references: &[("author_id", "authors")],
            ..NewTable::default()
        },
        NewTable {
            name: "item_authors",
            columns: vec![big_integer("item_id"), big_integer("author_id")],
            primary_key: &["item_id", "author_id"],
            indexed: &[&["author_id"]],
            references: &[("item_id", "items"), ("author_id", "authors")],
            ..NewTable::default()
        },
        NewTable {
            name: "item_works",
            columns: vec![big_integer("item_id"), text("name")],
            primary_key: &["item_id", "name"],
            indexed: &[&["name"]],
            references: &[("item_id", "items")],
            ..NewTable::default()
        },
        NewTable {
            name: "researchmap_items",
            columns: vec![
                big_integer("item_id"),
                text("cause"),
                boolean("held"),
                text_null("flight"),
            ],
            primary_key: &["item_id"],
            references: &[("item_id", "items")],
            ..NewTable::default()
        },
        NewTable {
            name: "researchmap_deliveries",
            columns: vec![
                big_integer("item_id"),
                big_integer("author_id"),
                text("status"),
                text_null("reason"),
                boolean("requested"),
                big_integer("updated_at"),
            ],
            primary_key: &["item_id", "author_id"],
            indexed: &[&["author_id"], &["status"]],
            references: &[("item_id", "items")],
            ..NewTable::default()
        },
        NewTable {
            name: "researchmap_achievements",
            columns: vec![
                big_integer("item_id"),
                text("researcher"),
                text("kind"),
                text_null("achievement_id"),
                text("fields"),
                boolean("kept"),
            ],
            primary_key: &["item_id", "researcher"],
            indexed: &[&["researcher"]],
            references: &[("item_id", "items")],
            ..NewTable::default()
        },
    ]
}
