//! The site's own pages, its news, and the pictures and documents that they link.

use sea_orm_migration::prelude::*;
use sea_orm_migration::schema::{big_integer, boolean, date, date_null, text};

use crate::tables::{NewTable, create};

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let written = |own: Vec<ColumnDef>| {
            let mut columns = vec![big_integer("id"), big_integer("revision"), text("title")];
            columns.extend([text("body"), boolean("public"), big_integer("updated_at")]);
            columns.into_iter().chain(own).collect()
        };
        let pages = NewTable {
            name: "site_pages",
            columns: written(vec![text("path"), text("former_paths")]),
            primary_key: &["id"],
            unique: &[&["path"]],
            ..NewTable::default()
        };
        let news = NewTable {
            name: "site_news",
            columns: written(vec![date("starts"), date_null("ends"), boolean("banner")]),
            primary_key: &["id"],
            ..NewTable::default()
        };
        let files = NewTable {
            name: "site_files",
            columns: vec![
                big_integer("id"),
                text("name"),
                text("sha256"),
                big_integer("size"),
                text("media_type"),
            ],
            primary_key: &["id"],
            ..NewTable::default()
        };
        create(manager, vec![pages, news, files]).await
    }
}
