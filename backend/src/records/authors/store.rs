//! Author rows. One that was merged stays, pointing at the author that took its place.

use std::collections::HashMap;

use bunko_shared::authors::identifiers::LINKING;
use bunko_shared::authors::{Author, AuthorDetails};
use bunko_shared::paging::Page;
use sea_orm::{FromQueryResult, Value};

use super::keys;
use crate::platform::error::{Error, Result};
use crate::site::db::column::{from_json, to_json};
use crate::site::db::{Conn, WriteTx, in_list};
use crate::site::http::Paging;
use crate::site::policy::Viewer;

pub const COUNTER: &str = "authors";
const MOST_WORDS: usize = 10;

#[derive(FromQueryResult)]
struct Row {
    id: i64,
    revision: i64,
    details: String,
}

/// The unmerged authors that `rest` (`AND …`) picks. [`for_viewer`] counts their items.
pub async fn select(conn: &Conn, rest: &str, values: Vec<Value>) -> Result<Vec<Author>> {
    let sql = format!("SELECT id, revision, details FROM authors WHERE merged_into IS NULL {rest}");
    let author = |Row { id, revision, details }| Ok(assemble(id, revision, from_json(&details)?));
    conn.rows(&sql, values).await?.into_iter().map(author).collect()
}

pub(super) fn assemble(id: i64, revision: i64, details: AuthorDetails) -> Author {
    Author {
        id,
        revision,
        on_researchmap: details.researchmap_permalink().is_some(),
        details,
        items: 0,
    }
}

/// A query for the present ids of authors, some of whom may have been merged.
pub fn survivors(ids: impl IntoIterator<Item = i64>) -> String {
    format!(
        "SELECT DISTINCT COALESCE(merged_into, id) AS id FROM authors WHERE id IN {}",
        in_list(ids)
    )
}

/// The author, or the one that it was merged into.
pub async fn find(conn: &Conn, id: i64) -> Result<Option<Author>> {
    Ok(select(conn, &format!("AND id IN ({})", survivors([id])), Vec::new()).await?.pop())
}

pub async fn get(conn: &Conn, id: i64) -> Result<Author> {
    find(conn, id).await?.ok_or_else(Error::not_found)
}

pub async fn many(conn: &Conn, ids: impl IntoIterator<Item = i64>) -> Result<Vec<Author>> {
    select(conn, &format!("AND id IN {} ORDER BY id", in_list(ids)), Vec::new()).await
}

pub async fn with_key(conn: &Conn, key: &str) -> Result<Vec<Author>> {
    let rest = "AND id IN (SELECT author_id FROM author_keys WHERE name = $1) ORDER BY id";
    select(conn, rest, vec![key.into()]).await
}

/// Counts the items that the viewer may see, and drops what only staff may.
pub async fn for_viewer(conn: &Conn, viewer: &Viewer, authors: Vec<Author>) -> Result<Vec<Author>> {
    #[derive(FromQueryResult)]
    struct Count {
        author_id: i64,
        total: i64,
    }
    let sql = format!(
        "SELECT author_id, COUNT(*) AS total FROM item_authors JOIN items ON items.id = item_id \
         WHERE author_id IN {} AND {} GROUP BY author_id",
        in_list(authors.iter().map(|author| author.id)),
        viewer.sql_condition()
    );
    let counts: Vec<Count> = conn.rows(&sql, []).await?;
    let counts: HashMap<i64, u64> =
        counts.iter().map(|row| (row.author_id, row.total as u64)).collect();
    let shown = |author: Author| Author {
        items: counts.get(&author.id).copied().unwrap_or(0),
        details: if viewer.actor.role.is_staff() {
            author.details
        } else {
            author.details.for_readers()
        },
        ..author
    };
    Ok(authors.into_iter().map(shown).collect())
}

/// Authors with every word in a name, a reading or an identifier that the viewer may see. A whole
/// name comes first.
pub async fn search(
    conn: &Conn,
    viewer: &Viewer,
    query: &str,
    paging: Paging,
) -> Result<Page<Author>> {
    // Of a pasted address, the last segment is the identifier.
    let last_segment =
        |word: &str| keys::compact(word.trim_end_matches('/').rsplit('/').next().unwrap_or(word));
    let words =
        query.split([' ', '　', ',', '、', '，']).map(last_segment).filter(|word| !word.is_empty());
    let values: Vec<Value> =
        words.take(MOST_WORDS).map(|word| format!("%{word}%").into()).collect();
    let is_staff = viewer.actor.role.is_staff();
    let column = if is_staff { "search_text" } else { "shown_text" };
    let has_words: String =
        (1..=values.len()).map(|n| format!(" AND {column} LIKE ${n}")).collect();
    let id: i64 = keys::compact(query).parse().unwrap_or(-1);
    let identifiers = LINKING.iter().filter_map(|scheme| keys::of_identifier(scheme, query));
    let identified = known_by(conn, identifiers.collect(), is_staff).await?;
    let named = known_by(conn, vec![keys::of_name(query)], is_staff).await?;
    let condition = format!("AND (id = {id} OR (TRUE{has_words}) OR id IN {identified})");
    let count = format!("SELECT COUNT(*) FROM authors WHERE merged_into IS NULL {condition}");
    let total: i64 = conn.value(&count, values.clone()).await?;
    let rest =
        format!("{condition} ORDER BY (id = {id} OR id IN {named}) DESC, id {}", paging.sql());
    Ok(paging.of(total as u64, for_viewer(conn, viewer, select(conn, &rest, values).await?).await?))
}

/// The ids, for an `IN`, of the authors who have one of the keys. Only staff find a hidden one.
async fn known_by(conn: &Conn, wanted: Vec<String>, is_staff: bool) -> Result<String> {
    let mut ids = Vec::new();
    for key in &wanted {
        for Author { id, details, .. } in with_key(conn, key).await? {
            if is_staff || keys::of_author(&details.for_readers()).contains(key) {
                ids.push(id);
            }
        }
    }
    Ok(in_list(ids))
}

pub(super) async fn save(tx: &WriteTx<'_>, id: i64, details: AuthorDetails) -> Result<Author> {
    let sql = "INSERT INTO authors (id, details, search_text, revision, shown_text) VALUES ($1, $2, $3, $4, $5) \
               ON CONFLICT (id) DO UPDATE SET details = $2, search_text = $3, revision = $4, shown_text = $5";
    tx.run(
        sql,
        [
            id.into(),
            to_json(&details)?.into(),
            keys::search_text(&details).into(),
            tx.revision.into(),
            keys::search_text(&details.clone().for_readers()).into(),
        ],
    )
    .await?;
    forget_keys(tx, id).await?;
    for key in keys::of_author(&details) {
        tx.run(
            "INSERT INTO author_keys (name, author_id) VALUES ($1, $2)",
            [key.into(), id.into()],
        )
        .await?;
    }
    Ok(assemble(id, tx.revision, details))
}

async fn forget_keys(tx: &WriteTx<'_>, id: i64) -> Result<()> {
    tx.run("DELETE FROM author_keys WHERE author_id = $1", [id.into()]).await.map(drop)
}

pub(super) async fn mark_merged(tx: &WriteTx<'_>, id: i64, into: i64) -> Result<()> {
    forget_keys(tx, id).await?;
    let sql = "UPDATE authors SET merged_into = $2 WHERE id = $1 OR merged_into = $1";
    tx.run(sql, [id.into(), into.into()]).await.map(drop)
}

pub(super) async fn delete(tx: &WriteTx<'_>, id: i64) -> Result<()> {
    forget_keys(tx, id).await?;
    tx.run("DELETE FROM item_authors WHERE author_id = $1", [id.into()]).await?;
    tx.run("DELETE FROM authors WHERE id = $1 OR merged_into = $1", [id.into()]).await.map(drop)
}
