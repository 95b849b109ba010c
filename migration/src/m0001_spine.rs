//! Accounts, the tree, items, identifiers, workflows and jobs.

use sea_orm_migration::prelude::*;
use sea_orm_migration::schema::*;

use crate::tables::{NewTable, create};

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        create(manager, tables()).await
    }
}

fn tables() -> Vec<NewTable> {
    vec![
        NewTable {
            name: "site_state",
            columns: vec![
                big_integer("id"),
                big_integer("revision"),
                big_integer("snapshot_revision"),
                text("database_id"),
                date_null("day"),
            ],
            primary_key: &["id"],
            ..NewTable::default()
        },
        NewTable {
            name: "counters",
            columns: vec![text("name"), big_integer("value")],
            primary_key: &["name"],
            ..NewTable::default()
        },
        NewTable {
            name: "settings",
            columns: vec![text("name"), text("value")],
            primary_key: &["name"],
            ..NewTable::default()
        },
        NewTable {
            name: "communities",
            columns: vec![
                big_integer("id"),
                text("slug"),
                text("name"),
                big_integer("index_id"),
                text_null("prefixes"),
            ],
            primary_key: &["id"],
            unique: &[&["slug"]],
            ..NewTable::default()
        },
        NewTable {
            name: "users",
            columns: vec![
                big_integer("id"),
                text("name"),
                text("display_name"),
                text_null("email"),
                text("role"),
                big_integer_null("community_id"),
                text_null("password_hash"),
                boolean("active"),
                big_integer("created_at"),
            ],
            primary_key: &["id"],
            unique: &[&["name"], &["email"]],
            references: &[("community_id", "communities")],
            ..NewTable::default()
        },
        NewTable {
            name: "credentials",
            columns: vec![
                text("secret_hash"),
                text("kind"),
                big_integer("user_id"),
                text("label"),
                big_integer("created_at"),
                big_integer_null("expires_at"),
            ],
            primary_key: &["secret_hash"],
            indexed: &[&["user_id"]],
            references: &[("user_id", "users")],
            ..NewTable::default()
        },
        NewTable {
            name: "user_groups",
            columns: vec![big_integer("id"), text("name")],
            primary_key: &["id"],
            unique: &[&["name"]],
            ..NewTable::default()
        },
        NewTable {
            name: "group_members",
            columns: vec![big_integer("group_id"), big_integer("user_id"), text("rank")],
            primary_key: &["group_id", "user_id"],
            references: &[("group_id", "user_groups"), ("user_id", "users")],
            ..NewTable::default()
        },
        NewTable {
            name: "indexes",
            columns: vec![
                big_integer("id"),
                big_integer("parent_id"),
                integer("position"),
                text("name_ja"),
                text("name_en"),
                boolean("public"),
                date_null("public_date"),
                boolean("harvest"),
                text("browsing"),
                text("posting"),
                big_integer_null("owner_id"),
                big_integer("revision"),
            ],
            primary_key: &["id"],
            references: &[("owner_id", "users")],
            ..NewTable::default()
        },
        NewTable {
            name: "item_types",
            columns: vec![big_integer("id"), text("name"), text("fields")],
            primary_key: &["id"],
            ..NewTable::default()
        },
        NewTable {
            name: "items",
            columns: vec![
                big_integer("id"),
                big_integer("owner_id"),
                big_integer_null("proxy_id"),
                boolean("public"),
                date("publish_date"),
                integer("serial"),
                date_null("wakes_on"),
                text("oai_identifier"),
                big_integer("revision"),
                big_integer("created_at"),
                big_integer("updated_at"),
                big_integer_null("deleted_at"),
            ],
            primary_key: &["id"],
            unique: &[&["oai_identifier"]],
            indexed: &[&["revision"], &["publish_date", "id"], &["wakes_on"], &["owner_id"]],
            references: &[("owner_id", "users")],
        },
        NewTable {
            name: "item_versions",
            columns: vec![
                big_integer("item_id"),
                integer("serial"),
                integer("number"),
                big_integer("item_type_id"),
                text("metadata"),
                text("files"),
                big_integer("created_by"),
                big_integer("created_at"),
                big_integer_null("deleted_at"),
            ],
            primary_key: &["item_id", "serial"],
            references: &[("item_id", "items"), ("item_type_id", "item_types")],
            ..NewTable::default()
        },
        NewTable {
            name: "item_indexes",
            columns: vec![big_integer("item_id"), big_integer("index_id")],
            primary_key: &["item_id", "index_id"],
            indexed: &[&["index_id", "item_id"]],
            references: &[("item_id", "items"), ("index_id", "indexes")],
            ..NewTable::default()
        },
        NewTable {
            name: "import_keys",
            columns: vec![text("name"), big_integer("item_id")],
            primary_key: &["name"],
            indexed: &[&["item_id"]],
            references: &[("item_id", "items")],
            ..NewTable::default()
        },
        NewTable {
            name: "uploads",
            columns: vec![
                text("sha256"),
                big_integer("user_id"),
                big_integer("size"),
                text("sniffed_type"),
                big_integer("created_at"),
            ],
            primary_key: &["sha256", "user_id"],
            ..NewTable::default()
        },
        NewTable {
            name: "pids",
            columns: vec![
                text("kind"),
                text("folded"),
                text("value"),
                big_integer("item_id"),
                text("status"),
                text_null("agency"),
                text_null("class"),
                text("waived"),
                big_integer("created_at"),
                big_integer_null("confirmed_at"),
            ],
            primary_key: &["kind", "folded"],
            unique: &[&["item_id", "kind"]],
            ..NewTable::default()
        },
        NewTable {
            name: "oai_records",
            columns: vec![
                big_integer("item_id"),
                big_integer("datestamp"),
                boolean("deleted"),
                text("sets"),
            ],
            primary_key: &["item_id"],
            indexed: &[&["datestamp", "item_id"]],
            references: &[("item_id", "items")],
            ..NewTable::default()
        },
        NewTable {
            name: "flows",
            columns: vec![big_integer("id"), text("name"), text("steps")],
            primary_key: &["id"],
            ..NewTable::default()
        },
        NewTable {
            name: "workflows",
            columns: vec![
                big_integer("id"),
                text("name"),
                big_integer("flow_id"),
                big_integer("item_type_id"),
                big_integer_null("index_id"),
                big_integer_null("community_id"),
            ],
            primary_key: &["id"],
            references: &[
                ("flow_id", "flows"),
                ("item_type_id", "item_types"),
                ("community_id", "communities"),
            ],
            ..NewTable::default()
        },
        NewTable {
            name: "activities",
            columns: vec![
                text("id"),
                text("workflow_name"),
                big_integer_null("community_id"),
                big_integer_null("fixed_index_id"),
                big_integer("item_id"),
                big_integer_null("open_item_id"),
                big_integer("owner_id"),
                big_integer("started_by"),
                text("status"),
                text("steps"),
                integer("current"),
                text("title"),
                text("draft"),
                text_null("base"),
                text("findings"),
                big_integer("revision"),
                big_integer("created_at"),
                big_integer("updated_at"),
            ],
            primary_key: &["id"],
            unique: &[&["open_item_id"]],
            indexed: &[&["item_id"], &["owner_id"], &["updated_at"]],
            references: &[("owner_id", "users")],
        },
        NewTable {
            name: "activity_events",
            columns: vec![
                text("activity_id"),
                integer("position"),
                big_integer("user_id"),
                text("action"),
                text("event"),
                text("comment"),
                big_integer("at"),
            ],
            primary_key: &["activity_id", "position"],
            indexed: &[&["user_id"]],
            references: &[("activity_id", "activities"), ("user_id", "users")],
            ..NewTable::default()
        },
        NewTable {
            name: "jobs",
            columns: vec![
                big_integer("id"),
                text("kind"),
                text("subject"),
                text("payload"),
                text("status"),
                integer("attempts"),
                big_integer("run_at"),
                big_integer_null("leased_until"),
                text_null("error"),
                big_integer("created_at"),
                big_integer("updated_at"),
            ],
            primary_key: &["id"],
            indexed: &[&["status", "run_at"], &["kind", "subject"]],
            ..NewTable::default()
        },
        NewTable {
            name: "audit_log",
            columns: vec![
                big_integer("revision"),
                integer("position"),
                big_integer("at"),
                big_integer_null("user_id"),
                text("action"),
                text("subject"),
                text("detail"),
            ],
            primary_key: &["revision", "position"],
            indexed: &[&["subject"]],
            ..NewTable::default()
        },
    ]
}
