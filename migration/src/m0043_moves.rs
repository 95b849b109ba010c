//! Moves from another site, and what their receipts list.

use sea_orm_migration::prelude::*;
use sea_orm_migration::schema::{big_integer, text};

use crate::tables::{NewTable, create};

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let tables = vec![
            NewTable {
                name: "site_moves",
                columns: vec![big_integer("id"), text("state")],
                primary_key: &["id"],
                ..NewTable::default()
            },
            NewTable {
                name: "site_move_findings",
                columns: vec![
                    big_integer("move_id"),
                    text("cause"),
                    big_integer("position"),
                    text("finding"),
                ],
                primary_key: &["move_id", "cause", "position"],
                references: &[("move_id", "site_moves")],
                ..NewTable::default()
            },
        ];
        create(manager, tables).await
    }
}
