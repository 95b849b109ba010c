//! What each preview promised.

use sea_orm_migration::prelude::*;
use sea_orm_migration::schema::{big_integer, text, text_null};

use crate::tables::{NewTable, create};

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let plans = NewTable {
            name: "plans",
            columns: vec![
                text("token"),
                big_integer("user_id"),
                text("kind"),
                text("inputs"),
                big_integer("revision"),
                big_integer("expires_at"),
                text_null("body"),
            ],
            primary_key: &["token"],
            indexed: &[&["expires_at"], &["user_id", "kind", "revision"]],
            ..NewTable::default()
        };
        create(manager, vec![plans]).await
    }
}
