//! What programs need to follow a site: quick ways into the change log, the key of the feed's
//! cursors, the deliveries of webhooks, and the answers kept for an `Idempotency-Key`.

use sea_orm_migration::prelude::*;
use sea_orm_migration::schema::{big_integer, big_integer_null, integer, text, text_null};
use sea_orm_migration::sea_orm::DbBackend;

use crate::tables::{NewTable, create};

/// Two indexes give way to wider ones, so a write updates no more of them than before.
const INDEXES: &str = "\
    CREATE INDEX items_by_revision_id ON items (revision, id); \
    DROP INDEX items_by_revision; \
    CREATE INDEX audit_log_by_subject_in_order ON audit_log (subject, revision, position); \
    DROP INDEX audit_log_by_subject; \
    CREATE INDEX audit_log_of_the_tree ON audit_log (revision, position) WHERE substr(subject, 1, 6) = 'index:'";

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let tables = vec![
            NewTable {
                name: "webhook_deliveries",
                columns: vec![
                    big_integer("id"),
                    big_integer("webhook_id"),
                    text("message"),
                    text("status"),
                    integer("attempts"),
                    text_null("error"),
                    big_integer("queued_at"),
                    big_integer_null("attempted_at"),
                ],
                primary_key: &["id"],
                indexed: &[&["webhook_id", "status", "id"], &["queued_at"]],
                ..NewTable::default()
            },
            NewTable {
                name: "idempotency_keys",
                columns: vec![text("key_hash"), big_integer("created_at"), text_null("answer")],
                primary_key: &["key_hash"],
                indexed: &[&["created_at"]],
                ..NewTable::default()
            },
        ];
        create(manager, tables).await?;
        let random = match manager.get_database_backend() {
            DbBackend::Postgres => "gen_random_uuid() || gen_random_uuid()",
            _ => "hex(randomblob(32))",
        };
        let key = format!(
            r#"INSERT INTO settings (name, value) VALUES ('cursor_key', '"' || {random} || '"')"#
        );
        manager.get_connection().execute_unprepared(&key).await?;
        manager.get_connection().execute_unprepared(INDEXES).await.map(drop)
    }
}
