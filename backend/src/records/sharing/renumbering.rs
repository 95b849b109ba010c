//! Links and requests go with an item that gets a new id, so that none opens the work that takes the old one.

use bunko_shared::ItemId;

use super::entities::{link, request};
use crate::platform::error::Result;
use crate::records::items::renumbering::hand_over;
use crate::site::db::WriteTx;

pub async fn follow_renumbering(tx: &WriteTx<'_>, old: ItemId, new: ItemId) -> Result<()> {
    hand_over::<link::Entity>(tx, link::Column::ItemId, old, new).await?;
    hand_over::<request::Entity>(tx, request::Column::ItemId, old, new).await
}
