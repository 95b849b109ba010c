//! Workflows and activities follow an item or an index that gets a new id.

use bunko_shared::{IndexId, ItemId};
use sea_orm::sea_query::Expr;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, SelectExt};

use super::entities::{activity, link, workflow};
use super::{Activity, store};
use crate::platform::error::Result;
use crate::records::items::renumbering::hand_over;
use crate::site::db::{Conn, WriteTx};

/// Whether an open activity has the id, which it has before its item exists.
pub async fn is_under_way(conn: &Conn, item: ItemId) -> Result<bool> {
    Ok(store::open_for(item).exists(conn).await?)
}

pub async fn follow_item(tx: &WriteTx<'_>, old: ItemId, new: ItemId) -> Result<()> {
    hand_over::<activity::Entity>(tx, activity::Column::ItemId, old, new).await?;
    hand_over::<activity::Entity>(tx, activity::Column::OpenItemId, old, new).await?;
    hand_over::<link::Entity>(tx, link::Column::ItemId, old, new).await?;
    hand_over::<link::Entity>(tx, link::Column::TargetId, old, new).await
}

pub async fn follow_index(tx: &WriteTx<'_>, old: IndexId, new: IndexId) -> Result<()> {
    for row in store::open_activities().all(tx.conn()).await? {
        let mut open = Activity::from_row(row)?;
        let mut is_changed = false;
        for deposit in open.base.iter_mut().chain([&mut open.draft.deposit]) {
            if let Some(index) = deposit.indexes.iter_mut().find(|index| **index == old) {
                (*index, is_changed) = (new, true);
                deposit.indexes.sort_unstable();
            }
        }
        if is_changed {
            open.save(tx).await?;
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
