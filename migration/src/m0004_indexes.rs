//! How an index presents itself: its page, thumbnail, item order, journal and cover pages.

use sea_orm_migration::prelude::*;
use sea_orm_migration::schema::*;

use crate::tables::{NewTable, create};

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let columns = [
            text("comment").default("").take(),
            integer_null("more"),
            boolean("rss").default(false).take(),
            boolean("cover").default(false).take(),
            text("online_issn").default("").take(),
            text("display").default("list").take(),
            boolean("link").default(false).take(),
            text("link_name_ja").default("").take(),
            text("link_name_en").default("").take(),
            text_null("thumbnail"),
        ];
        for column in columns {
            manager.alter_table(Table::alter().table("indexes").add_column(column).take()).await?;
        }
        create(manager, tables()).await
    }
}

fn tables() -> Vec<NewTable> {
    let of_an_index = |name, mut columns: Vec<ColumnDef>| {
        columns.insert(0, big_integer("index_id"));
        NewTable {
            name,
            columns,
            primary_key: &["index_id"],
            references: &[("index_id", "indexes")],
            ..NewTable::default()
        }
    };
    vec![
        of_an_index("index_thumbnails", vec![text("png_base64")]),
        of_an_index("index_item_orders", vec![text("items")]),
        of_an_index("journals", vec![text("journal")]),
        NewTable {
            name: "cover_faults",
            columns: vec![
                text("sha256"),
                big_integer("item_id"),
                text("reason"),
                big_integer("at"),
            ],
            primary_key: &["sha256", "item_id"],
            ..NewTable::default()
        },
    ]
}
