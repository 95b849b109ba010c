//! The text of a PDF moves into short passages, so that a snippet reads one and not a whole thesis.

use sea_orm_migration::prelude::*;
use sea_orm_migration::schema::{big_integer, big_integer_null, text};
use sea_orm_migration::sea_orm::ConnectionTrait;

use crate::tables::{NewTable, create};

const CHARACTERS: usize = 600;
const ROWS_PER_STATEMENT: usize = 2000;

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let file_passages = NewTable {
            name: "file_passages",
            columns: vec![
                big_integer("item_id"),
                text("sha256"),
                big_integer("number"),
                big_integer_null("page"),
                text("text"),
            ],
            primary_key: &["item_id", "sha256", "number"],
            references: &[("item_id", "items")],
            ..NewTable::default()
        };
        create(manager, vec![file_passages]).await?;
        let mut files = Query::select();
        files.columns(["item_id", "sha256"]).from("file_texts").and_where(Expr::col("text").ne(""));
        for file in manager.get_connection().query_all(&files).await? {
            move_text(manager, file.try_get("", "item_id")?, file.try_get("", "sha256")?).await?;
        }
        let mut table = Table::alter();
        table.table("file_texts").drop_column("text");
        manager.alter_table(table).await
    }
}

/// These texts did not keep their pages, so the passages have none until the file is read again.
async fn move_text(manager: &SchemaManager<'_>, item: i64, sha256: String) -> Result<(), DbErr> {
    let mut select = Query::select();
    select.column("text").from("file_texts");
    select.and_where(Expr::col("item_id").eq(item)).and_where(Expr::col("sha256").eq(&sha256));
    let Some(row) = manager.get_connection().query_one(&select).await? else { return Ok(()) };
    let text: Vec<char> = row.try_get::<String>("", "text")?.chars().collect();
    let passages: Vec<(i64, &[char])> = (0..).zip(text.chunks(CHARACTERS)).collect();
    for chunk in passages.chunks(ROWS_PER_STATEMENT) {
        let mut insert = Query::insert();
        insert.into_table("file_passages").columns(["item_id", "sha256", "number", "text"]);
        for (number, text) in chunk {
            let text = String::from_iter(*text);
            insert.values_panic([
                item.into(),
                sha256.as_str().into(),
                (*number).into(),
                text.into(),
            ]);
        }
        manager.execute(insert).await?;
    }
    Ok(())
}
