//! Bulk edits become jobs: what each has left to do, and what it has done to each item.

use sea_orm_migration::prelude::*;
use sea_orm_migration::schema::{big_integer, boolean, text, text_null};

use crate::tables::{NewTable, create};

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let edits = NewTable {
            name: "bulk_edits",
            columns: vec![
                big_integer("id"),
                text("change"),
                text("fingerprint"),
                big_integer("total"),
                text("counts"),
                boolean("is_running"),
                text_null("stopped"),
            ],
            primary_key: &["id"],
            references: &[("id", "batches")],
            ..NewTable::default()
        };
        let parts = NewTable {
            name: "bulk_edit_parts",
            columns: vec![big_integer("edit_id"), big_integer("position"), text("waiting")],
            primary_key: &["edit_id", "position"],
            references: &[("edit_id", "bulk_edits")],
            ..NewTable::default()
        };
        let rows = NewTable {
            name: "bulk_edit_rows",
            columns: vec![
                big_integer("edit_id"),
                text("outcome"),
                big_integer("item_id"),
                text("report"),
            ],
            primary_key: &["edit_id", "outcome", "item_id"],
            references: &[("edit_id", "bulk_edits")],
            ..NewTable::default()
        };
        create(manager, vec![edits, parts, rows]).await
    }
}
