//! Radicals and small ヶ and ヵ now fold, so the folded names by which authors are found follow.

use std::collections::BTreeSet;

use bunko_shared::analyzer;
use sea_orm_migration::prelude::*;

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let (db, mut select) = (manager.get_connection(), Query::select());
        let mut letters = BTreeSet::new();
        for row in db.query_all(select.column("search_text").from("authors")).await? {
            let text: String = row.try_get("", "search_text")?;
            letters.extend(text.chars().filter(|c| ('\u{2E80}'..'\u{3200}').contains(c)));
        }
        for old in letters.into_iter().map(String::from) {
            let new = analyzer::fold(&old);
            if new != old && !new.trim().is_empty() {
                refold(manager, &old, &new).await?;
            }
        }
        Ok(())
    }
}

/// `old` and `new` are single CJK characters, and so need no escaping.
async fn refold(manager: &SchemaManager<'_>, old: &str, new: &str) -> Result<(), DbErr> {
    let folded = |column| format!("REPLACE({column}, '{old}', '{new}')");
    let [search_text, shown_text, name] = ["search_text", "shown_text", "name"].map(folded);
    let is_stale = format!("name LIKE 'name:%' AND name <> {name}");
    for sql in [
        format!(
            "UPDATE authors SET search_text = {search_text}, shown_text = {shown_text} \
             WHERE search_text <> {search_text}"
        ),
        format!(
            "INSERT INTO author_keys (name, author_id) SELECT {name}, author_id \
             FROM author_keys WHERE {is_stale} ON CONFLICT DO NOTHING"
        ),
        format!("DELETE FROM author_keys WHERE {is_stale}"),
    ] {
        manager.get_connection().execute_unprepared(&sql).await?;
    }
    Ok(())
}
