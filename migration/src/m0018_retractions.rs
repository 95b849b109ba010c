//! Whether Bunko added an achievement itself, and what of it has been taken back.

use sea_orm_migration::prelude::*;
use sea_orm_migration::schema::{boolean_null, text_null};

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        for column in [boolean_null("added"), text_null("retracted")] {
            let mut table = Table::alter();
            manager
                .alter_table(table.table("researchmap_achievements").add_column(column).take())
                .await?;
        }
        Ok(())
    }
}
