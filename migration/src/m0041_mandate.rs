//! Users' author records, the readers of the usage mail, and the papers that are not yet here.

use sea_orm_migration::prelude::*;
use sea_orm_migration::schema::{big_integer, big_integer_null, boolean, text, text_null};

use crate::tables::{NewTable, create};

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        // No column refers to `authors`: a deleted author comes back by an undo, and so must its links.
        let tables = vec![
            NewTable {
                name: "user_authors",
                columns: vec![big_integer("user_id"), big_integer("author_id")],
                primary_key: &["user_id"],
                references: &[("user_id", "users")],
                ..NewTable::default()
            },
            NewTable {
                name: "usage_mail_readers",
                columns: vec![
                    big_integer("id"),
                    boolean("stopped"),
                    text_null("lang"),
                    big_integer("queued_until"),
                ],
                primary_key: &["id"],
                ..NewTable::default()
            },
            NewTable {
                name: "usage_mail_links",
                columns: vec![
                    text("token_hash"),
                    big_integer("reader_id"),
                    big_integer("created_at"),
                ],
                primary_key: &["token_hash"],
                indexed: &[&["created_at"]],
                references: &[("reader_id", "usage_mail_readers")],
                ..NewTable::default()
            },
            NewTable {
                name: "missing_papers",
                columns: vec![
                    big_integer("id"),
                    text("doi"),
                    text("achievement"),
                    text("title_name"),
                    text("title"),
                    text("issued"),
                    text_null("record"),
                    text("source"),
                    text_null("problem"),
                    boolean("dismissed"),
                    big_integer_null("item_id"),
                ],
                primary_key: &["id"],
                indexed: &[&["doi"], &["achievement"], &["title_name"]],
                ..NewTable::default()
            },
            NewTable {
                name: "missing_paper_authors",
                columns: vec![big_integer("paper_id"), big_integer("author_id")],
                primary_key: &["paper_id", "author_id"],
                references: &[("paper_id", "missing_papers")],
                ..NewTable::default()
            },
            NewTable {
                name: "manuscript_requests",
                columns: vec![
                    big_integer("id"),
                    big_integer("paper_id"),
                    big_integer("asked_by"),
                    text("email"),
                    text("message"),
                    boolean("revoked"),
                    big_integer("uploads"),
                    text_null("sha256"),
                    text_null("activity_id"),
                    big_integer("created_at"),
                    big_integer("expires_at"),
                ],
                primary_key: &["id"],
                indexed: &[&["paper_id"]],
                references: &[("paper_id", "missing_papers"), ("asked_by", "users")],
                ..NewTable::default()
            },
            NewTable {
                name: "manuscript_links",
                columns: vec![text("token_hash"), big_integer("request_id")],
                primary_key: &["token_hash"],
                references: &[("request_id", "manuscript_requests")],
                ..NewTable::default()
            },
        ];
        create(manager, tables).await
    }
}
