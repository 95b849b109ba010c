//! Workflows and activities follow an item or an index that gets a new id.

use bunko_shared::items::Deposit;
use bunko_shared::workflow::Draft;
use bunko_shared::workflow::item_links::ItemLink;
use bunko_shared::{IndexId, ItemId};
use sea_orm::sea_query::Expr;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, SelectExt};

use super::entities::{activity, link, workflow};
use crate::platform::error::Result;
use crate::records::items::renumbering::hand_over;
use crate::site::db::column::{from_json, to_json};
use crate::site::db::{Conn, WriteTx};

/// Whether an activity has the id. It has one before its item exists, and keeps it when given up.
pub async fn has_activity(conn: &Conn, item: ItemId) -> Result<bool> {
    Ok(activity::Entity::find().filter(activity::Column::ItemId.eq(item.0)).exists(conn).await?)
}

pub async fn follow_item(tx: &WriteTx<'_>, old: ItemId, new: ItemId) -> Result<()> {
    let linking = activity::Entity::find().filter(activity::Column::Links.ne("[]"));
    for row in linking.all(tx.conn()).await? {
        let mut links: Vec<ItemLink> = from_json(&row.links)?;
        if links.iter().any(|link| link.item == old) {
            links.iter_mut().filter(|link| link.item == old).for_each(|link| link.item = new);
            links.sort();
            let links = to_json(&links)?;
            tx.upsert(activity::Model { links, revision: tx.revision, ..row }).await?;
        }
    }
    hand_over::<activity::Entity>(tx, activity::Column::ItemId, old, new).await?;
    hand_over::<activity::Entity>(tx, activity::Column::OpenItemId, old, new).await?;
    hand_over::<link::Entity>(tx, link::Column::ItemId, old, new).await?;
    hand_over::<link::Entity>(tx, link::Column::TargetId, old, new).await
}

pub async fn follow_index(tx: &WriteTx<'_>, old: IndexId, new: IndexId) -> Result<()> {
    // An ended one too: its indexes say which staff may see it, and it can be started again.
    for row in activity::Entity::find().all(tx.conn()).await? {
        let mut draft: Draft = from_json(&row.draft)?;
        let mut base: Option<Deposit> = row.base.as_deref().map(from_json).transpose()?;
        let mut is_changed = false;
        for deposit in base.iter_mut().chain([&mut draft.deposit]) {
            if let Some(index) = deposit.indexes.iter_mut().find(|index| **index == old) {
                (*index, is_changed) = (new, true);
                deposit.indexes.sort_unstable();
            }
        }
        if is_changed {
            let (draft, base) = (to_json(&draft)?, base.as_ref().map(to_json).transpose()?);
            tx.upsert(activity::Model { draft, base, revision: tx.revision, ..row }).await?;
        }
    }
    let fixed = activity::Column::FixedIndexId;
    let activities = activity::Entity::update_many().col_expr(fixed, Expr::val(new.0));
    activities.filter(fixed.eq(old.0)).exec(tx.conn()).await?;
    let filed = workflow::Column::IndexId;
    let workflows = workflow::Entity::update_many().col_expr(filed, Expr::val(new.0));
    workflows.filter(filed.eq(old.0)).exec(tx.conn()).await?;
    Ok(())
}
