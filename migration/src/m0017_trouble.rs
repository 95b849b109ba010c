//! Quotas on uploads, and usage summed ahead of its readers.

use std::collections::HashSet;

use sea_orm_migration::prelude::*;
use sea_orm_migration::schema::{big_integer, big_integer_null, boolean, integer, text};

use crate::tables::{NewTable, create, named_index};

const ROWS_AT_A_TIME: usize = 2000;

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        for (table, column) in [
            ("users", big_integer_null("upload_quota")),
            ("uploads", boolean("published").default(false).take()),
        ] {
            manager.alter_table(Table::alter().table(table).add_column(column).take()).await?;
        }
        manager.create_index(named_index("uploads", &["user_id", "published"])).await?;
        mark_published(manager.get_connection()).await?;

        create(manager, tables()).await?;
        let sums = "INSERT INTO usage_months (item_id, month, file, hits) \
                    SELECT item_id, day / 100, file, SUM(hits) FROM usage_counts GROUP BY item_id, day / 100, file; \
                    INSERT INTO usage_months (item_id, month, file, hits) \
                    SELECT item_id, 0, file, SUM(hits) FROM usage_months GROUP BY item_id, file";
        manager.get_connection().execute_unprepared(sums).await.map(drop)
    }
}

fn tables() -> Vec<NewTable> {
    vec![
        NewTable {
            name: "usage_months",
            // `month` is written like 202604, and 0 stands for all time.
            columns: vec![
                big_integer("item_id"),
                integer("month"),
                text("file"),
                big_integer("hits"),
            ],
            primary_key: &["item_id", "month", "file"],
            ..NewTable::default()
        },
        NewTable {
            name: "usage_digests",
            columns: vec![integer("first_day"), integer("last_day"), text("counts")],
            primary_key: &["first_day", "last_day"],
            ..NewTable::default()
        },
    ]
}

/// Marks the uploads that a version of an item names.
async fn mark_published(db: &impl ConnectionTrait) -> Result<(), DbErr> {
    let mut after = -1;
    loop {
        let sql = format!(
            "SELECT item_id, files FROM item_versions WHERE item_id IN \
             (SELECT id FROM items WHERE id > {after} ORDER BY id LIMIT {ROWS_AT_A_TIME})"
        );
        let statement = sea_orm::Statement::from_string(db.get_database_backend(), sql);
        let rows = db.query_all_raw(statement).await?;
        if rows.is_empty() {
            return Ok(());
        }
        let mut checksums = HashSet::new();
        for row in rows {
            after = Ord::max(after, row.try_get_by_index::<i64>(0)?);
            let files: String = row.try_get_by_index(1)?;
            let words = files.split(|c: char| !c.is_ascii_hexdigit());
            checksums.extend(words.filter(|word| word.len() == 64).map(str::to_owned));
        }
        let list = Vec::from_iter(checksums).join("', '");
        let sql = format!("UPDATE uploads SET published = TRUE WHERE sha256 IN ('{list}')");
        db.execute_unprepared(&sql).await?;
    }
}
