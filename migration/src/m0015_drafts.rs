//! An activity remembers its workflow, so that an edit can take it again, and who wrote each part
//! of its draft.

use sea_orm_migration::prelude::*;
use sea_orm_migration::schema::{big_integer_null, text};

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        for column in [big_integer_null("workflow_id"), text("writers").default("{}").take()] {
            manager
                .alter_table(Table::alter().table("activities").add_column(column).take())
                .await?;
        }
        // Until now only the name was kept. One that several workflows share tells nothing.
        let sql = "UPDATE activities SET workflow_id = (SELECT CASE WHEN COUNT(*) = 1 THEN MIN(w.id) END \
                   FROM workflows w WHERE w.name = activities.workflow_name)";
        manager.get_connection().execute_unprepared(sql).await.map(drop)
    }
}
