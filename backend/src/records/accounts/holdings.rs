//! The items and drafts that a user would leave behind.

use bunko_shared::accounts::hand_over::{HeldItem, Holdings};
use bunko_shared::{UserId, record};
use sea_orm::{ColumnTrait, PaginatorTrait, QueryFilter, QueryOrder, QuerySelect};

use super::users;
use crate::platform::error::Result;
use crate::records::items::entities::item;
use crate::records::items::{Item, selection};
use crate::records::workflow::hand_over;
use crate::site::db::ReadTx;
use crate::site::policy::Actor;

const LISTED_ITEMS: u64 = 20;

pub async fn of(tx: &ReadTx<'_>, actor: &Actor, user: UserId) -> Result<Holdings> {
    actor.require_administrator()?;
    let owned = selection::live().filter(item::Column::OwnerId.eq(user.0));
    let latest = owned.clone().order_by_desc(item::Column::Id).limit(LISTED_ITEMS);
    let site = tx.site();
    let held = |item: &Item| {
        let record =
            record::describe(site.item_type(item.version.item_type)?, &item.version.metadata);
        let title = record.text_of("dc:title").unwrap_or_default().to_owned();
        Ok(HeldItem { id: item.id(), title })
    };
    Ok(Holdings {
        user: users::get(tx, user).await?.user_name(),
        item_count: owned.count(tx.conn()).await?,
        items: selection::items(tx, latest).await?.iter().map(held).collect::<Result<_>>()?,
        drafts: hand_over::drafts_of(tx, user).await?,
    })
}
