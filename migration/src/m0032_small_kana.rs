//! Small ヶ and ヵ now fold to け and か, so the folded names by which authors are found follow.

use sea_orm_migration::prelude::*;

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let folded = |column| format!("REPLACE(REPLACE({column}, 'ゖ', 'け'), 'ゕ', 'か')");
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
}
