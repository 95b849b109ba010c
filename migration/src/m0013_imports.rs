//! What an import remembers: its plan, what each row said, the ids behind the DOIs that a check
//! showed, and the indexes of which a tree file did not say whether they are harvested.

use sea_orm_migration::prelude::*;
use sea_orm_migration::schema::{big_integer, text, text_null};

use crate::tables::{self, NewTable};

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        for (table, column) in [("imports", "plan"), ("import_keys", "memory")] {
            let wider = Table::alter().table(table).add_column(text_null(column)).to_owned();
            manager.alter_table(wider).await?;
        }
        let tables = vec![
            NewTable {
                name: "held_ids",
                columns: vec![big_integer("item_id"), big_integer("place"), text("marks")],
                primary_key: &["item_id"],
                indexed: &[&["place"]],
                ..NewTable::default()
            },
            NewTable {
                name: "unstated_harvests",
                columns: vec![big_integer("index_id")],
                primary_key: &["index_id"],
                ..NewTable::default()
            },
        ];
        tables::create(manager, tables).await
    }
}
