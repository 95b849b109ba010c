//! Take-downs, retractions and staff's notes; the identifiers that items are yet to be linked by;
//! and the matches of authors that staff have dismissed.

use sea_orm_migration::prelude::*;
use sea_orm_migration::schema::{big_integer, big_integer_null, boolean, text, text_null};

use crate::tables::{NewTable, create};

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        for column in [text_null("takedown"), text_null("retraction")] {
            manager.alter_table(Table::alter().table("items").add_column(column).take()).await?;
        }
        let notes = NewTable {
            name: "item_notes",
            columns: vec![
                big_integer("id"),
                big_integer("item_id"),
                text("text"),
                big_integer("user_id"),
                big_integer("written_at"),
                big_integer("revision"),
            ],
            primary_key: &["id"],
            indexed: &[&["item_id"]],
            references: &[("item_id", "items")],
            ..NewTable::default()
        };
        // An undo can bring back a deleted author, so these three have no foreign keys.
        let new_keys = NewTable {
            name: "author_new_keys",
            columns: vec![
                text("name"),
                big_integer("author_id"),
                big_integer("user_id"),
                big_integer_null("batch_id"),
                boolean("is_migration"),
                big_integer("revision"),
            ],
            primary_key: &["name", "author_id"],
            ..NewTable::default()
        };
        let dismissed_items = NewTable {
            name: "author_dismissed_items",
            columns: vec![big_integer("author_id"), big_integer("item_id")],
            primary_key: &["author_id", "item_id"],
            ..NewTable::default()
        };
        let dismissed_pairs = NewTable {
            name: "author_dismissed_pairs",
            columns: vec![big_integer("author_id"), big_integer("other_id")],
            primary_key: &["author_id", "other_id"],
            ..NewTable::default()
        };
        create(manager, vec![notes, new_keys, dismissed_items, dismissed_pairs]).await
    }
}
