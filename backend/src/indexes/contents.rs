//! The items directly in an index, in the order that its page shows them.

use std::collections::HashMap;

use bunko_shared::indexes::{Index, IndexDisplay, IndexItem};
use bunko_shared::paging::Page;
use bunko_shared::{IndexId, ItemId, Message, Node, record};
use unicode_normalization::UnicodeNormalization;

use super::{service, store};
use crate::audit;
use crate::db::column::{from_json, to_json};
use crate::db::{Conn, WriteTx, in_list};
use crate::error::{Error, Result};
use crate::http::Paging;
use crate::items::{self, Item};
use crate::policy::{Actor, Viewer};

const ITEMS_PER_READ: usize = 500;

const NOT_FILED_HERE: Message = Message::new(
    "item_not_in_index",
    "アイテム {id} はこのインデックスの直下にありません",
    "Item {id} is not filed directly in this index",
);

pub(super) async fn manual_order(conn: &Conn, id: IndexId) -> Result<Vec<ItemId>> {
    let sql = "SELECT items FROM index_item_orders WHERE index_id = $1";
    conn.column::<String>(sql, [id.0.into()])
        .await?
        .pop()
        .map_or(Ok(Vec::new()), |json| from_json(&json))
}

pub async fn set_manual_order(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: IndexId,
    order: &[ItemId],
    expected: Option<i64>,
) -> Result<Index> {
    let viewer = tx.viewer(actor);
    let index = service::changeable(&viewer, id, expected)?;
    let (asked, here) = (in_list(order.iter().map(|item| item.0)), items::store::filed_in(&[id]));
    let rest = format!("WHERE items.id IN {asked} AND {here} ORDER BY items.id");
    let filed = items::store::select_filings(tx, &rest, Vec::new()).await?;
    let is_stray = |item: &&ItemId| filed.binary_search_by_key(*item, |filing| filing.id).is_err();
    if let Some(stray) = order.iter().find(is_stray) {
        return Err(Error::refused(NOT_FILED_HERE.with("id", stray).at("/items")));
    }
    let sql = "INSERT INTO index_item_orders (index_id, items) VALUES ($1, $2) \
               ON CONFLICT (index_id) DO UPDATE SET items = $2";
    tx.run(sql, [id.0.into(), to_json(&order)?.into()]).await?;
    audit::record(tx, actor, "index.order", format!("index:{id}"), "").await?;
    store::touch(tx, index).await
}

pub async fn page(
    conn: &Conn,
    viewer: &Viewer,
    id: IndexId,
    paging: Paging,
) -> Result<Page<IndexItem>> {
    let index = service::browsable(viewer, id)?;
    let sql = format!(
        "SELECT id FROM items WHERE {} AND {} ORDER BY publish_date DESC, id DESC",
        items::store::filed_in(&[id]),
        viewer.sql_condition()
    );
    let mut ids: Vec<ItemId> = conn.column(&sql, []).await?.into_iter().map(ItemId).collect();
    if index.display == IndexDisplay::Contents {
        ids = in_page_order(conn, viewer, &ids).await?;
    }
    let places: HashMap<ItemId, usize> =
        manual_order(conn, id).await?.into_iter().zip(0..).collect();
    ids.sort_by_key(|id| places.get(id).copied().unwrap_or(usize::MAX));
    let Page { total, hits, .. } = paging.cut(ids);
    let visible =
        items::store::many(conn, &hits).await?.into_iter().filter_map(|item| viewer.visible(item));
    let entries = visible.map(|item| {
        let record = described(viewer, &item)?;
        let pages = ["jpcoar:pageStart", "jpcoar:pageEnd"]
            .into_iter()
            .filter_map(|end| record.text_of(end));
        Ok(IndexItem {
            item: items::reading::summary(viewer, &item)?,
            pages: pages.collect::<Vec<_>>().join("-"),
        })
    });
    Ok(paging.of(total, entries.collect::<Result<_>>()?))
}

fn described(viewer: &Viewer, item: &Item) -> Result<Node> {
    Ok(record::describe(viewer.site.item_type(item.version.item_type)?, &item.version.metadata))
}

async fn in_page_order(conn: &Conn, viewer: &Viewer, ids: &[ItemId]) -> Result<Vec<ItemId>> {
    let mut keyed = Vec::new();
    for ids in ids.chunks(ITEMS_PER_READ) {
        for item in items::store::many(conn, ids).await? {
            let record = described(viewer, &item)?;
            let key = ["jpcoar:volume", "jpcoar:issue", "jpcoar:pageStart"];
            keyed.push((
                key.map(|part| Numbering::of(record.text_of(part).unwrap_or_default())),
                item.id(),
            ));
        }
    }
    keyed.sort_unstable();
    Ok(keyed.into_iter().map(|(_, id)| id).collect())
}

/// A volume, issue or page number, in the order of a printed issue.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Numbering {
    /// Front matter.
    Roman(i64),
    Arabic(u64),
    Unnumbered,
}

impl Numbering {
    fn of(text: &str) -> Self {
        let text = text.nfkc().collect::<String>().to_lowercase();
        let digits = text.split(|c: char| !c.is_ascii_digit()).find(|run| !run.is_empty());
        if let Some(number) = digits.and_then(|digits| digits.parse().ok()) {
            return Self::Arabic(number);
        }
        let value = |c| "ivxlc".find(c).map(|at| [1, 5, 10, 50, 100][at]);
        match text.chars().map(value).collect::<Option<Vec<i64>>>() {
            Some(values) if !values.is_empty() => {
                let signed = |(at, value): (usize, &i64)| {
                    if values.get(at + 1) > Some(value) { -value } else { *value }
                };
                Self::Roman(values.iter().enumerate().map(signed).sum())
            }
            _ => Self::Unnumbered,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Numbering;

    #[test]
    fn front_matter_comes_first_and_unnumbered_pages_last() {
        let pages = ["iv", "V", "ix", "1", "２", "(9)", "10", "p.101", "巻末"];
        assert!(pages.map(Numbering::of).is_sorted_by(|a, b| a < b));
    }
}
