//! What OAI-PMH needs to outlast a wrong clock, and to find a set's deleted records quickly.

use sea_orm_migration::prelude::*;
use sea_orm_migration::schema::date_null;

use crate::tables::named_index;

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let day = date_null("went_back_from");
        manager.alter_table(Table::alter().table("site_state").add_column(day).take()).await?;
        manager.create_index(named_index("oai_records", &["deleted", "item_id"])).await
    }
}
