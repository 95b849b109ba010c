//! What search follows: changes to items, and to the texts of their files.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use bunko_shared::ItemId;
use sea_orm::sea_query::{Expr, PostgresQueryBuilder, Query};

use crate::platform::error::Result;
use crate::reading::fulltext::{self, passages};
use crate::records::items::revisions;
use crate::site::db::{Columns, Conn};

/// The revision of the last change. Each search and list asks, so the statement is built once.
pub async fn latest(conn: &Conn) -> Result<i64> {
    static SQL: LazyLock<String> = LazyLock::new(|| {
        let both = [revisions::last(), fulltext::store::last_revision()].map(Expr::from);
        Query::select().exprs(both).to_string(PostgresQueryBuilder)
    });
    let later = |row: &mut Columns<'_>| Ok(Option::<i64>::max(row.take()?, row.take()?));
    Ok(conn.look_up(&SQL, Vec::new(), later).await?.pop().flatten().unwrap_or_default())
}

/// In the order of ids.
pub async fn items_since(conn: &Conn, revision: i64) -> Result<Vec<ItemId>> {
    let changed = revisions::newest_after(conn, revision, None).await?;
    let mut ids = Vec::from_iter(changed.into_iter().map(|(_, id)| id));
    ids.sort_unstable();
    Ok(ids)
}

/// Changes to items and to their texts, each with its revision, in no order.
pub async fn since(conn: &Conn, revision: i64, most: Option<u64>) -> Result<Vec<(i64, ItemId)>> {
    let read = fulltext::store::changed_since(conn, revision, most).await?;
    let mut changes = revisions::newest_after(conn, revision, most).await?;
    changes.extend(read);
    Ok(changes)
}

/// Whether the changes since a revision can be indexed in about half a second.
pub async fn are_few(conn: &Conn, revision: i64) -> Result<bool> {
    const ITEMS: u64 = 1000;
    const PASSAGES: u64 = 2000;
    let changes = since(conn, revision, Some(ITEMS + 1)).await?;
    let ids: BTreeSet<ItemId> = changes.into_iter().map(|(_, id)| id).collect();
    Ok(ids.len() as u64 <= ITEMS && !passages::exceed(conn, ids, PASSAGES).await?)
}

/// The latest changes since a revision that were made to an item or two at a time, as a person's
/// are and an import's are not.
pub async fn single_saves(conn: &Conn, revision: i64) -> Result<Vec<(i64, ItemId)>> {
    const LOOKED_AT: u64 = 10_000;
    const ITEMS_IN_A_SAVE: usize = 3;
    const SAVES: usize = 20;
    let newest = revisions::newest_after(conn, revision, Some(LOOKED_AT)).await?;
    let saves = newest.chunk_by(|a, b| a.0 == b.0).filter(|save| save.len() <= ITEMS_IN_A_SAVE);
    Ok(saves.take(SAVES).flatten().copied().collect())
}
