//! Tokens' scopes, and the credentials of OAuth clients. A token without scopes keeps its rights.

use sea_orm_migration::prelude::*;
use sea_orm_migration::schema::{big_integer_null, text_null};

use crate::tables::named_index;

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        // SQLite adds one column at a time.
        for column in [text_null("scopes"), big_integer_null("client_id"), text_null("grant_hash")]
        {
            manager
                .alter_table(Table::alter().table("credentials").add_column(column).take())
                .await?;
        }
        manager.create_index(named_index("credentials", &["grant_hash"])).await
    }
}
