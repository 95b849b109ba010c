//! Going through the saves of all items, those of earlier versions included.

use bunko_shared::ItemId;
use sea_orm::sea_query::{Expr, ExprTrait};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect, QueryTrait, Select};

use super::entities::version::Column;
use super::entities::{item, version};
use crate::platform::error::Result;
use crate::site::db::{Conn, among};

/// A save's item id and serial, with its list of files or its metadata as JSON.
pub type Save = (i64, i32, String);

/// The lists of files, as JSON, of every save of these items.
pub async fn file_lists_of(conn: &Conn, items: &[ItemId]) -> Result<Vec<String>> {
    let saves = version::Entity::find().filter(among(Column::ItemId, items.iter().map(|id| id.0)));
    Ok(saves.select_only().column(Column::Files).into_tuple().all(conn).await?)
}

/// The next saves that have files, with their lists.
pub async fn with_files(conn: &Conn, after: (i64, i32), most: u64) -> Result<Vec<Save>> {
    let saves = version::Entity::find().filter(Column::Files.ne("[]"));
    next(conn, saves, Column::Files, after, most).await
}

/// The next saves of that item type whose JSON mentions the field, with their metadata. Deleted
/// versions are left out. With `since`, so are the items that have not changed after that revision.
pub async fn with_field(
    conn: &Conn,
    item_type: i64,
    field: &str,
    since: Option<i64>,
    after: (i64, i32),
    most: u64,
) -> Result<Vec<Save>> {
    let saves = version::Entity::find()
        .filter(Column::ItemTypeId.eq(item_type))
        .filter(Column::DeletedAt.is_null())
        .apply_if(since, |saves, since| {
            let changed = item::Entity::find().filter(item::Column::Revision.gt(since));
            let ids = changed.select_only().column(item::Column::Id).into_query();
            saves.filter(Column::ItemId.in_subquery(ids))
        })
        .filter(Column::Metadata.like(format!("%\"{field}\":[%")));
    next(conn, saves, Column::Metadata, after, most).await
}

async fn next(
    conn: &Conn,
    saves: Select<version::Entity>,
    json: Column,
    (item, serial): (i64, i32),
    most: u64,
) -> Result<Vec<Save>> {
    let key = Expr::tuple([Column::ItemId.into_expr(), Column::Serial.into_expr()]);
    let next = saves
        .filter(key.gt(Expr::tuple([item.into(), serial.into()])))
        .order_by_asc(Column::ItemId)
        .order_by_asc(Column::Serial)
        .limit(most);
    let columns = [Column::ItemId, Column::Serial, json];
    Ok(next.select_only().columns(columns).into_tuple().all(conn).await?)
}
