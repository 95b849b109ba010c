//! The audit log becomes the change log: its entries gain a batch, and the state before and after.

use sea_orm_migration::prelude::*;
use sea_orm_migration::schema::{big_integer, big_integer_null, text, text_null};

use crate::tables::{NewTable, create, named_index};

#[derive(DeriveMigrationName)]
pub struct Migration;

/// Every save of an item was kept, with the time of its entry, so old entries get those states.
const FROM_THE_SAVES: &str = "UPDATE audit_log SET \
    state_after = '{\"serial\":' || v.serial || '}', \
    state_before = CASE WHEN v.serial > 1 THEN '{\"serial\":' || (v.serial - 1) || '}' END \
    FROM item_versions v WHERE audit_log.subject = 'item:' || v.item_id AND audit_log.at = v.created_at \
    AND (action = 'item.create' AND v.serial = 1 OR action IN ('item.update', 'item.relink') AND v.serial > 1)";

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let batches = NewTable {
            name: "batches",
            columns: vec![
                big_integer("id"),
                text("kind"),
                text("name"),
                big_integer("user_id"),
                big_integer("created_at"),
                big_integer_null("undoes"),
                big_integer_null("undone_by"),
                text_null("progress"),
                text_null("report"),
            ],
            primary_key: &["id"],
            references: &[("user_id", "users")],
            ..NewTable::default()
        };
        create(manager, vec![batches]).await?;
        for column in
            [big_integer_null("batch_id"), text_null("state_before"), text_null("state_after")]
        {
            manager
                .alter_table(Table::alter().table("audit_log").add_column(column).take())
                .await?;
        }
        let mut by_batch = named_index("audit_log", &["batch_id", "subject"]);
        by_batch.and_where(Expr::col("batch_id").is_not_null());
        manager.create_index(by_batch).await?;
        manager.get_connection().execute_unprepared(FROM_THE_SAVES).await.map(drop)
    }
}
