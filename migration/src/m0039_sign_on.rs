//! Identities at providers, what their rules gave, sign-ons under way, and one-time codes.

use sea_orm_migration::prelude::*;
use sea_orm_migration::schema::{big_integer, boolean, text, text_null};

use crate::tables::{NewTable, create};

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let identities = NewTable {
            name: "identities",
            columns: vec![
                big_integer("id"),
                text("authority"),
                text("subject"),
                text("key_attribute"),
                big_integer("user_id"),
                boolean("made_account"),
                boolean("self_linked"),
                text_null("highest_role"),
                big_integer("linked_in"),
                text("attributes"),
                big_integer("used_at"),
            ],
            primary_key: &["id"],
            unique: &[&["authority", "subject"]],
            indexed: &[&["user_id"]],
            references: &[("user_id", "users")],
        };
        let grants = NewTable {
            name: "sign_on_grants",
            columns: vec![big_integer("user_id"), text_null("role"), text("group_ids")],
            primary_key: &["user_id"],
            references: &[("user_id", "users")],
            ..NewTable::default()
        };
        let notes = NewTable {
            name: "sign_on_notes",
            columns: vec![text("name"), text("value"), big_integer("expires_at")],
            primary_key: &["name"],
            indexed: &[&["expires_at"]],
            ..NewTable::default()
        };
        let codes = NewTable {
            name: "one_time_codes",
            columns: vec![
                big_integer("user_id"),
                text("secret"),
                boolean("confirmed"),
                big_integer("last_step"),
                big_integer("failures"),
                big_integer("failed_at"),
            ],
            primary_key: &["user_id"],
            references: &[("user_id", "users")],
            ..NewTable::default()
        };
        create(manager, vec![identities, grants, notes, codes]).await
    }
}
