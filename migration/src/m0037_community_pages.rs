//! What a community says about itself on its top page.

use sea_orm_migration::prelude::*;
use sea_orm_migration::schema::{big_integer, big_integer_null, text, text_null};

use crate::tables::{NewTable, create};

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let pages = NewTable {
            name: "community_pages",
            columns: vec![
                big_integer("community_id"),
                text("introduction"),
                text_null("logo_base64"),
                big_integer_null("logo_revision"),
            ],
            primary_key: &["community_id"],
            references: &[("community_id", "communities")],
            ..NewTable::default()
        };
        create(manager, vec![pages]).await
    }
}
