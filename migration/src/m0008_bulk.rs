//! Imports made in the browser, and redirects from an earlier site's addresses.

use sea_orm_migration::prelude::*;
use sea_orm_migration::schema::{big_integer, text};

use crate::tables::{self, NewTable};

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let tables = vec![
            NewTable {
                name: "imports",
                columns: vec![
                    big_integer("id"),
                    big_integer("user_id"),
                    text("files"),
                    text("state"),
                    big_integer("created_at"),
                ],
                primary_key: &["id"],
                references: &[("user_id", "users")],
                ..NewTable::default()
            },
            NewTable {
                name: "import_rows",
                columns: vec![
                    big_integer("import_id"),
                    big_integer("position"),
                    text("outcome"),
                    text("report"),
                    text("cells"),
                ],
                primary_key: &["import_id", "position"],
                references: &[("import_id", "imports")],
                ..NewTable::default()
            },
            NewTable {
                name: "redirects",
                columns: vec![text("address"), text("target")],
                primary_key: &["address"],
                ..NewTable::default()
            },
        ];
        tables::create(manager, tables).await
    }
}
