//! The terms that depositors agreed to, and the deletions that wait for approval.

use sea_orm_migration::prelude::*;
use sea_orm_migration::schema::{big_integer, text, text_null};

use crate::tables::{NewTable, create};

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let agreements = NewTable {
            name: "deposit_agreements",
            columns: vec![
                text("activity_id"),
                big_integer("revision"),
                big_integer("user_id"),
                text_null("link_sent_to"),
                text("terms"),
                big_integer("at"),
            ],
            primary_key: &["activity_id", "revision"],
            references: &[("activity_id", "activities"), ("user_id", "users")],
            ..NewTable::default()
        };
        let deletions = NewTable {
            name: "deletion_requests",
            columns: vec![
                big_integer("item_id"),
                big_integer("user_id"),
                text("removal"),
                big_integer("at"),
            ],
            primary_key: &["item_id"],
            references: &[("item_id", "items"), ("user_id", "users")],
            ..NewTable::default()
        };
        create(manager, vec![agreements, deletions]).await
    }
}
