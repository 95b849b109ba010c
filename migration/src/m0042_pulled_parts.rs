//! What a pulled site last said of each of its parts, and the PDFs that came with a cover page.

use sea_orm_migration::prelude::*;
use sea_orm_migration::schema::{big_integer, big_integer_null, text};

use crate::tables::{NewTable, create};

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let tables = vec![
            NewTable {
                name: "pulled_parts",
                columns: vec![
                    text("name"),
                    big_integer_null("local_id"),
                    big_integer("said"),
                    big_integer("became"),
                    big_integer_null("batch_id"),
                ],
                primary_key: &["name"],
                ..NewTable::default()
            },
            NewTable {
                name: "covered_files",
                columns: vec![text("sha256")],
                primary_key: &["sha256"],
                ..NewTable::default()
            },
        ];
        create(manager, tables).await
    }
}
