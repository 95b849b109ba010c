//! What search follows: changes to items, and to the texts of their files.

use std::sync::LazyLock;

use bunko_shared::ItemId;
use sea_orm::sea_query::{Expr, PostgresQueryBuilder, Query};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QuerySelect, QueryTrait};

use crate::platform::error::Result;
use crate::reading::fulltext::entities::file_text;
use crate::records::items::entities::item;
use crate::records::items::selection;
use crate::site::db::{Columns, Conn};

/// The revision of the last change. Each search and list asks, so the statement is built once.
pub async fn latest(conn: &Conn) -> Result<i64> {
    static SQL: LazyLock<String> = LazyLock::new(|| {
        let items = item::Entity::find().select_only().expr(item::Column::Revision.max());
        let texts = file_text::Entity::find().select_only().expr(file_text::Column::Revision.max());
        let both = [items.into_query(), texts.into_query()].map(Expr::from);
        Query::select().exprs(both).to_string(PostgresQueryBuilder)
    });
    let later = |row: &mut Columns<'_>| Ok(Option::<i64>::max(row.take()?, row.take()?));
    Ok(conn.look_up(&SQL, Vec::new(), later).await?.pop().flatten().unwrap_or_default())
}

/// In the order of ids.
pub async fn items_since(conn: &Conn, revision: i64) -> Result<Vec<ItemId>> {
    let changed = item::Entity::find().filter(item::Column::Revision.gt(revision));
    let mut ids = selection::ids(conn, changed).await?;
    ids.sort_unstable();
    Ok(ids)
}

/// As [`items_since`], with the items whose files were read since.
pub async fn items_or_texts_since(conn: &Conn, revision: i64) -> Result<Vec<ItemId>> {
    let read = file_text::Entity::find().filter(file_text::Column::Revision.gt(revision));
    let read = read.select_only().column(file_text::Column::ItemId).into_tuple().all(conn).await?;
    let mut ids = items_since(conn, revision).await?;
    ids.extend(read.into_iter().map(ItemId));
    ids.sort();
    ids.dedup();
    Ok(ids)
}
