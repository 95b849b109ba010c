//! What another item's sending left in an achievement, until that has been undone.

use sea_orm_migration::prelude::*;
use sea_orm_migration::schema::text_null;

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let mut table = Table::alter();
        table.table("researchmap_achievements").add_column(text_null("left_by_twin"));
        manager.alter_table(table).await
    }
}
