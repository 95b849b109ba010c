//! Since when guests have seen an item that was once hidden from them, by its own settings or by
//! its indexes'.

use std::collections::HashMap;

use bunko_shared::ItemId;
use chrono::NaiveDate;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QuerySelect};

use super::entities::opening;
use crate::platform::error::Result;
use crate::site::db::{Conn, WriteTx, among};
use crate::site::policy::{Actor, Filing};

/// `before` is None for a new item. Most deposits and edits cost no query.
pub async fn follow_edit(tx: &WriteTx<'_>, before: Option<&Filing>, item: &Filing) -> Result<()> {
    let guest = tx.viewer(&Actor::GUEST);
    if before.is_none_or(|before| guest.may_see(before)) == guest.may_see(item) {
        return Ok(());
    }
    follow(tx, std::slice::from_ref(item)).await
}

/// After anything that may have shown or hidden the items.
pub async fn follow(tx: &WriteTx<'_>, items: &[Filing]) -> Result<()> {
    if items.is_empty() {
        return Ok(());
    }
    let (guest, today) = (tx.viewer(&Actor::GUEST), Some(tx.today));
    let ids = among(opening::Column::ItemId, items.iter().map(|item| item.id.0));
    let known = opening::Entity::find().filter(ids).all(tx.conn()).await?;
    let known: HashMap<i64, _> = known.into_iter().map(|row| (row.item_id, row)).collect();
    let change = |item: &Filing| {
        let (item_id, row) = (item.id.0, known.get(&item.id.0));
        let (hidden_on, shown_on) = row.map_or((None, None), |row| (row.hidden_on, row.shown_on));
        let (hidden_on, shown_on) = match (hidden_on, guest.may_see(item)) {
            (None, false) => (today, shown_on),
            // A slip that is put right on the same day does not count.
            (Some(_), true) => (None, if hidden_on == today { shown_on } else { today }),
            _ => return None,
        };
        Some(opening::Model { item_id, hidden_on, shown_on })
    };
    let changed = Vec::from_iter(items.iter().filter_map(change));
    if !changed.is_empty() {
        let ids = among(opening::Column::ItemId, changed.iter().map(|row| row.item_id));
        opening::Entity::delete_many().filter(ids).exec(tx.conn()).await?;
    }
    tx.insert_all::<opening::ActiveModel>(changed).await
}

/// For an item whose import was undone and is now run again. It was not hidden meanwhile, but absent.
pub async fn forget(tx: &WriteTx<'_>, item: ItemId) -> Result<()> {
    opening::Entity::delete_by_id(item.0).exec(tx.conn()).await?;
    Ok(())
}

/// The day for each of these items that has one. With None, for all that have.
pub async fn days(conn: &Conn, items: Option<&[ItemId]>) -> Result<HashMap<ItemId, NaiveDate>> {
    use opening::Column::{ItemId as Id, ShownOn};
    let mut rows = opening::Entity::find().filter(ShownOn.is_not_null());
    if let Some(items) = items {
        rows = rows.filter(among(Id, items.iter().map(|id| id.0)));
    }
    let rows: Vec<(i64, NaiveDate)> =
        rows.select_only().columns([Id, ShownOn]).into_tuple().all(conn).await?;
    Ok(rows.into_iter().map(|(id, day)| (ItemId(id), day)).collect())
}
