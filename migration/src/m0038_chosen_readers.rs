//! Groups' address ranges and their downloads, share links and their uses, and requests for files.

use sea_orm_migration::prelude::*;
use sea_orm_migration::schema::{
    big_integer, big_integer_null, boolean, date, integer, integer_null, text, text_null,
};

use crate::tables::{NewTable, create};

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let networks = text("networks").default("[]").take();
        manager
            .alter_table(Table::alter().table("user_groups").add_column(networks).take())
            .await?;
        let group_usage = NewTable {
            name: "usage_groups",
            columns: vec![big_integer("group_id"), integer("day"), big_integer("downloads")],
            primary_key: &["group_id", "day"],
            ..NewTable::default()
        };
        // A draft has an item's id before there is such an item, so `item_id` is no foreign key.
        let links = NewTable {
            name: "share_links",
            columns: vec![
                big_integer("id"),
                text("token_hash"),
                big_integer("item_id"),
                text_null("activity_id"),
                text("name"),
                text("files"),
                date("ends_on"),
                integer_null("download_limit"),
                boolean("revoked"),
                boolean("requested"),
                big_integer_null("made_by"),
                big_integer("made_at"),
            ],
            primary_key: &["id"],
            unique: &[&["token_hash"]],
            indexed: &[&["item_id"]],
            ..NewTable::default()
        };
        let uses = NewTable {
            name: "share_link_uses",
            columns: vec![
                big_integer("id"),
                big_integer("link_id"),
                text("file"),
                text("address"),
                big_integer("used_at"),
                big_integer("bytes"),
            ],
            primary_key: &["id"],
            indexed: &[&["link_id"]],
            references: &[("link_id", "share_links")],
            ..NewTable::default()
        };
        let requests = NewTable {
            name: "file_requests",
            columns: vec![
                big_integer("id"),
                big_integer("item_id"),
                text("file"),
                text("sha256"),
                text("name"),
                text("email"),
                text("mailbox"),
                text("affiliation"),
                text("purpose"),
                text("terms"),
                big_integer("made_at"),
                text("status"),
                text("reply"),
                big_integer_null("link_id"),
                date("kept_until"),
            ],
            primary_key: &["id"],
            indexed: &[&["item_id"], &["mailbox"]],
            ..NewTable::default()
        };
        let mailboxes = NewTable {
            name: "file_request_mailboxes",
            columns: vec![text("mailbox"), text_null("token_hash"), boolean("answered")],
            primary_key: &["mailbox"],
            indexed: &[&["token_hash"]],
            ..NewTable::default()
        };
        create(manager, vec![group_usage, links, uses, requests, mailboxes]).await
    }
}
