//! The items and indexes that have their ids from another site. Only the audit log said so before.

use sea_orm_migration::prelude::*;
use sea_orm_migration::schema::{big_integer, text};

use crate::tables::{NewTable, create};

#[derive(DeriveMigrationName)]
pub struct Migration;

const FROM_THE_LOG: &str = "INSERT INTO migrated_ids (kind, id) \
    SELECT 'item', CAST(substr(subject, 6) AS BIGINT) FROM audit_log WHERE action = 'item.create' AND detail = 'migration' \
    UNION SELECT 'index', CAST(substr(subject, 7) AS BIGINT) FROM audit_log WHERE action = 'index.migrate'";

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let table = NewTable {
            name: "migrated_ids",
            columns: vec![text("kind"), big_integer("id")],
            primary_key: &["kind", "id"],
            ..NewTable::default()
        };
        create(manager, vec![table]).await?;
        manager.get_connection().execute_unprepared(FROM_THE_LOG).await.map(drop)
    }
}
