//! What an approver's correction changed, and the titles and files by which duplicates are found.

use std::collections::{BTreeSet, HashMap};

use bunko_shared::work_names;
use sea_orm_migration::prelude::*;
use sea_orm_migration::schema::text_null;
use sea_orm_migration::sea_orm::{ConnectionTrait, Statement};
use serde_json::Value;

const ITEMS_AT_A_TIME: usize = 500;
const ROWS_PER_STATEMENT: usize = 2000;

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let mut table = Table::alter();
        table.table("activity_events").add_column(text_null("changes"));
        manager.alter_table(table).await?;
        name_works(manager).await
    }
}

/// A damaged document has no members, and `verify` reports it.
fn document(json: String) -> Value {
    json.parse().unwrap_or_default()
}

fn members(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

async fn name_works(manager: &SchemaManager<'_>) -> Result<(), DbErr> {
    let db = manager.get_connection();
    let select =
        |sql: String| db.query_all_raw(Statement::from_string(db.get_database_backend(), sql));
    let mut title_fields: HashMap<i64, Vec<String>> = HashMap::new();
    for row in select("SELECT id, fields FROM item_types".to_owned()).await? {
        let fields = document(row.try_get("", "fields")?);
        let titles = members(&fields).filter(|field| field["property"] == "dc:title");
        let ids = titles.filter_map(|field| field["id"].as_str().map(str::to_owned));
        title_fields.insert(row.try_get("", "id")?, ids.collect());
    }
    let mut last = 0_i64;
    loop {
        let rows = select(format!(
            "SELECT i.id, v.item_type_id, v.metadata, v.files FROM items i \
             JOIN item_versions v ON v.item_id = i.id AND v.serial = i.serial \
             WHERE i.id > {last} ORDER BY i.id LIMIT {ITEMS_AT_A_TIME}"
        ))
        .await?;
        if rows.is_empty() {
            return Ok(());
        }
        let mut names = BTreeSet::new();
        for row in rows {
            last = row.try_get("", "id")?;
            let metadata = document(row.try_get("", "metadata")?);
            let files = document(row.try_get("", "files")?);
            let fields =
                title_fields.get(&row.try_get::<i64>("", "item_type_id")?).into_iter().flatten();
            let titles = fields.flat_map(|id| members(&metadata[id]));
            let titles = titles.filter_map(|title| work_names::of_title(title["value"].as_str()?));
            let files = members(&files).filter_map(|file| file["sha256"].as_str());
            names.extend(titles.chain(files.map(work_names::of_file)).map(|name| (last, name)));
        }
        for chunk in Vec::from_iter(names).chunks(ROWS_PER_STATEMENT) {
            let mut insert = Query::insert();
            insert.into_table("item_works").columns(["item_id", "name"]);
            for (item, name) in chunk {
                insert.values_panic([(*item).into(), name.as_str().into()]);
            }
            manager.execute(insert).await?;
        }
    }
}
