//! Which revision each of many items is at.

use std::collections::HashMap;

use bunko_shared::{IndexId, ItemId};

use super::store;
use crate::platform::error::Result;
use crate::site::db::{Columns, Conn};

pub async fn revisions_in(conn: &Conn, indexes: &[IndexId]) -> Result<HashMap<ItemId, i64>> {
    let sql = format!("SELECT id, revision FROM items WHERE {}", store::filed_in(indexes));
    let read = |row: &mut Columns<'_>| Ok((ItemId(row.take()?), row.take()?));
    Ok(conn.look_up(&sql, Vec::new(), read).await?.into_iter().collect())
}
