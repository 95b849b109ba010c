//! Marks the texts that the earlier readers stored, and queues the job that reads them again.

use sea_orm_migration::prelude::*;
use sea_orm_migration::schema::boolean;
use sea_orm_migration::sea_orm::ConnectionTrait;

const STATEMENTS: [&str; 3] = [
    "UPDATE file_texts SET outdated = TRUE",
    "INSERT INTO counters (name, value) SELECT 'jobs', 1 WHERE EXISTS (SELECT 1 FROM file_texts) \
     ON CONFLICT (name) DO UPDATE SET value = counters.value + 1",
    "INSERT INTO jobs (id, kind, subject, payload, status, attempts, run_at, created_at, updated_at) \
     SELECT value, 'outdated_texts', 'site', '0', 'waiting', 0, 0, 0, 0 FROM counters \
     WHERE name = 'jobs' AND EXISTS (SELECT 1 FROM file_texts)",
];

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let mut table = Table::alter();
        table.table("file_texts").add_column(boolean("outdated").default(false));
        manager.alter_table(table).await?;
        for statement in STATEMENTS {
            manager.get_connection().execute_unprepared(statement).await?;
        }
        Ok(())
    }
}
