//! What keeps closed things closed: staff's holds on items, the ids of removed fields, and authors'
//! names without the hidden ones. Also clears embargo dates that no longer mean anything.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{SystemTime, UNIX_EPOCH};

use sea_orm_migration::prelude::*;
use sea_orm_migration::schema::text;
use sea_orm_migration::sea_orm::{QueryResult, Statement};
use serde_json::Value as Json;

const ROWS_AT_A_TIME: usize = 1000;

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        for (table, column, default) in [
            ("items", "hold", "{}"),
            ("item_types", "retired_ids", "[]"),
            ("authors", "shown_text", ""),
        ] {
            let column = text(column).default(default).take();
            manager.alter_table(Table::alter().table(table).add_column(column).take()).await?;
        }
        hold_items(manager).await?;
        retire_field_ids(manager).await?;
        leave_out_hidden_names(manager).await?;
        clear_stale_embargoes(manager).await
    }
}

/// Gives the rows of a query, and runs any other statement.
async fn run(
    manager: &SchemaManager<'_>,
    sql: &str,
    values: Vec<Value>,
) -> Result<Vec<QueryResult>, DbErr> {
    let statement = Statement::from_sql_and_values(manager.get_database_backend(), sql, values);
    manager.get_connection().query_all_raw(statement).await
}

/// Damaged text reads as nothing. `bunko verify` reports it, and it must not stop an upgrade.
fn json(row: &QueryResult, column: &str) -> Result<Json, DbErr> {
    Ok(row.try_get::<String>("", column)?.parse().unwrap_or_default())
}

fn list(value: &Json) -> &[Json] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn now() -> i64 {
    SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_secs() as i64
}

/// The log does not say what a change was, so a closed item that anyone but its depositors has
/// changed counts as closed by staff. A date that has passed holds nothing.
async fn hold_items(manager: &SchemaManager<'_>) -> Result<(), DbErr> {
    let sql = r#"UPDATE items SET hold = '{"private":' || CASE WHEN public THEN 'false' ELSE 'true' END
        || ',"until":"' || CAST(publish_date AS TEXT) || '"}'
        WHERE (NOT public OR wakes_on IS NOT NULL) AND EXISTS (SELECT 1 FROM audit_log l
        WHERE l.subject = 'item:' || CAST(items.id AS TEXT)
        AND l.action IN ('item.change', 'item.update', 'item.delete')
        AND l.user_id <> items.owner_id AND l.user_id <> COALESCE(items.proxy_id, items.owner_id))"#;
    run(manager, sql, Vec::new()).await.map(drop)
}

/// Deleted versions and ended drafts may have values under the id of a field that is gone.
async fn retire_field_ids(manager: &SchemaManager<'_>) -> Result<(), DbErr> {
    let mut used: BTreeMap<i64, BTreeSet<String>> = BTreeMap::new();
    let mut note = |item_type: i64, metadata: &Json| {
        let ids = metadata.as_object().into_iter().flat_map(|fields| fields.keys().cloned());
        used.entry(item_type).or_default().extend(ids);
    };
    let deleted = "SELECT item_type_id, metadata FROM item_versions WHERE deleted_at IS NOT NULL";
    for row in run(manager, deleted, Vec::new()).await? {
        note(row.try_get("", "item_type_id")?, &json(&row, "metadata")?);
    }
    let drafts = format!(
        "SELECT id, draft FROM activities WHERE id > $1 ORDER BY id LIMIT {ROWS_AT_A_TIME}"
    );
    let mut after = String::new();
    loop {
        let rows = run(manager, &drafts, vec![after.into()]).await?;
        let Some(last) = rows.last() else { break };
        after = last.try_get("", "id")?;
        for row in &rows {
            let deposit = &json(row, "draft")?["deposit"];
            note(deposit["item_type"].as_i64().unwrap_or_default(), &deposit["metadata"]);
        }
    }
    for row in run(manager, "SELECT id, fields FROM item_types", Vec::new()).await? {
        let (id, fields): (i64, Json) = (row.try_get("", "id")?, json(&row, "fields")?);
        let present = Vec::from_iter(list(&fields).iter().filter_map(|field| field["id"].as_str()));
        let mut retired = used.remove(&id).unwrap_or_default();
        retired.retain(|id| !present.iter().any(|known| known.eq_ignore_ascii_case(id)));
        let values = vec![id.into(), Json::from_iter(retired).to_string().into()];
        run(manager, "UPDATE item_types SET retired_ids = $2 WHERE id = $1", values).await?;
    }
    Ok(())
}

/// `search_text` has two words for each name, and then one for each identifier.
async fn leave_out_hidden_names(manager: &SchemaManager<'_>) -> Result<(), DbErr> {
    run(manager, "UPDATE authors SET shown_text = search_text", Vec::new()).await?;
    let sql =
        r#"SELECT id, details, search_text FROM authors WHERE details LIKE '%"hidden":true%'"#;
    for row in run(manager, sql, Vec::new()).await? {
        let (details, all): (Json, String) =
            (json(&row, "details")?, row.try_get("", "search_text")?);
        let names = list(&details["names"]).iter().flat_map(|name| [name, name]);
        let words = names.chain(list(&details["identifiers"])).zip(all.split(' '));
        let shown = words.filter(|(source, _)| source["hidden"] != true).map(|(_, word)| word);
        let values =
            vec![row.try_get::<i64>("", "id")?.into(), Vec::from_iter(shown).join(" ").into()];
        run(manager, "UPDATE authors SET shown_text = $2 WHERE id = $1", values).await?;
    }
    Ok(())
}

/// Harvesters were given these dates, so the records get a new datestamp.
async fn clear_stale_embargoes(manager: &SchemaManager<'_>) -> Result<(), DbErr> {
    let sql = r#"SELECT item_id, serial, files FROM item_versions
        WHERE files LIKE '%"signed_in","opens_on":"%' OR files LIKE '%"not_published","opens_on":"%'"#;
    for row in run(manager, sql, Vec::new()).await? {
        let Json::Array(mut files) = json(&row, "files")? else { continue };
        for file in files.iter_mut().filter(|file| file["access"] != "open") {
            file["opens_on"] = Json::Null;
        }
        let (item, serial): (i64, i32) = (row.try_get("", "item_id")?, row.try_get("", "serial")?);
        let mend = "UPDATE item_versions SET files = $3 WHERE item_id = $1 AND serial = $2";
        let files = Json::Array(files).to_string();
        run(manager, mend, vec![item.into(), serial.into(), files.into()]).await?;
        let stamp = "UPDATE oai_records SET datestamp = $3 WHERE item_id = $1 AND NOT deleted \
                     AND EXISTS (SELECT 1 FROM items WHERE id = $1 AND serial = $2)";
        run(manager, stamp, vec![item.into(), serial.into(), now().into()]).await?;
    }
    Ok(())
}
