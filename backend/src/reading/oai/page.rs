//! Finds the records of one page of a list, without reading the whole ledger when few match.

use bunko_shared::IndexId;
use sea_orm::Value;

use super::request::Selection;
use crate::platform::error::Result;
use crate::records::items;
use crate::records::items::entities::record;
use crate::site::db::Conn;
use crate::site::snapshot::Tree;

/// How many rows are simply read in order. Beyond them, an index finds the matches.
const NEARBY: i64 = 5000;

/// By item id, which no edit changes, so a record that stays as it is comes exactly once.
pub async fn find(
    conn: &Conn,
    tree: &Tree,
    selection: &Selection,
    after: i64,
    most: usize,
) -> Result<Vec<record::Model>> {
    let (from, until) = (selection.from.unwrap_or(0), selection.until.unwrap_or(i64::MAX));
    let dates = format!("BETWEEN {from} AND {until}");
    let (mut in_set, mut values) = ("", Vec::<Value>::new());
    if let Some(set) = &selection.set {
        // `_` would match any character, and no set of ours has one.
        let set = set.replace('_', "-");
        values.extend([format!("% {set} %").into(), format!("% {set}:%").into()]);
        in_set = "AND (sets LIKE $1 OR sets LIKE $2)";
    }
    // `+ 0` keeps the database from that column's index.
    let select = async |among: String, order: &str| {
        let sql = format!(
            "SELECT * FROM oai_records WHERE {among} AND datestamp + 0 {dates} {in_set} ORDER BY {order} LIMIT {most}"
        );
        conn.rows::<record::Model>(&sql, values.clone()).await
    };
    if (selection.from, selection.until, &selection.set) == (None, None, &None) {
        return select(format!("item_id > {after}"), "item_id").await;
    }
    let sql = format!(
        "SELECT item_id FROM oai_records WHERE item_id > $1 ORDER BY item_id LIMIT 1 OFFSET {NEARBY}"
    );
    let edge = conn.column(&sql, [after.into()]).await?.pop().unwrap_or(i64::MAX);
    let mut rows = select(format!("item_id > {after} AND item_id <= {edge}"), "item_id").await?;
    if rows.len() == most || edge == i64::MAX {
        return Ok(rows);
    }
    let many_dated = format!(
        "SELECT EXISTS (SELECT 1 FROM oai_records WHERE datestamp {dates} LIMIT 1 OFFSET {NEARBY})"
    );
    rows.extend(match &selection.set {
        Some(set) if conn.value(&many_dated, []).await? => {
            select(format!("item_id IN ({})", perhaps_in(tree, set, edge)), "item_id").await?
        }
        _ => select(format!("datestamp {dates} AND item_id + 0 > {edge}"), "item_id + 0").await?,
    });
    rows.truncate(most);
    Ok(rows)
}

/// A query for the ids after `after` that may be in a set. A deleted record keeps sets that it has left.
fn perhaps_in(tree: &Tree, set: &str, after: i64) -> String {
    let top = set.rsplit(':').next().and_then(|id| tree.get(IndexId(id.parse().ok()?)));
    let filed = items::store::filed_in(&tree.branches(top.map(|top| top.id).into_iter().collect()));
    format!(
        "SELECT items.id FROM items WHERE items.id > {after} AND {filed} \
         UNION ALL SELECT item_id FROM oai_records WHERE deleted = TRUE AND item_id > {after}"
    )
}
