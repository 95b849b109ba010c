//! A share link and a mailbox can each have several tokens, and items note when guests got to see them.

use sea_orm_migration::prelude::*;
use sea_orm_migration::schema::{big_integer, date_null, text};

use crate::tables::{NewTable, create};

#[derive(DeriveMigrationName)]
pub struct Migration;

/// Each column of a token becomes a table.
const MOVE_TOKENS: [&str; 6] = [
    "INSERT INTO share_link_tokens (token_hash, link_id) SELECT token_hash, id FROM share_links",
    "DROP INDEX share_links_by_token_hash",
    "ALTER TABLE share_links DROP COLUMN token_hash",
    "INSERT INTO file_request_tokens (token_hash, mailbox) \
     SELECT token_hash, mailbox FROM file_request_mailboxes WHERE token_hash IS NOT NULL",
    "DROP INDEX file_request_mailboxes_by_token_hash",
    "ALTER TABLE file_request_mailboxes DROP COLUMN token_hash",
];

/// Since when is not known, but it was before today.
const NOTE_HIDDEN_ITEMS: &str = "WITH RECURSIVE open_indexes (id) AS ( \
       SELECT id FROM indexes WHERE parent_id = 0 AND public \
       UNION SELECT indexes.id FROM indexes JOIN open_indexes ON indexes.parent_id = open_indexes.id WHERE public) \
     INSERT INTO item_openings (item_id, hidden_on) SELECT id, '1970-01-01' FROM items \
     WHERE NOT public OR deleted_at IS NOT NULL OR NOT EXISTS ( \
       SELECT 1 FROM item_indexes JOIN open_indexes ON index_id = open_indexes.id WHERE item_id = items.id)";

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let tables = vec![
            NewTable {
                name: "share_link_tokens",
                columns: vec![text("token_hash"), big_integer("link_id")],
                primary_key: &["token_hash"],
                indexed: &[&["link_id"]],
                references: &[("link_id", "share_links")],
                ..NewTable::default()
            },
            NewTable {
                name: "file_request_tokens",
                columns: vec![text("token_hash"), text("mailbox")],
                primary_key: &["token_hash"],
                indexed: &[&["mailbox"]],
                ..NewTable::default()
            },
            NewTable {
                name: "item_openings",
                columns: vec![
                    big_integer("item_id"),
                    date_null("hidden_on"),
                    date_null("shown_on"),
                ],
                primary_key: &["item_id"],
                ..NewTable::default()
            },
        ];
        create(manager, tables).await?;
        for sql in MOVE_TOKENS.into_iter().chain([NOTE_HIDDEN_ITEMS]) {
            manager.get_connection().execute_unprepared(sql).await?;
        }
        Ok(())
    }
}
