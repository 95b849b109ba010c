//! What a change to an item means for its authors. A new item with no link costs no query.

use super::links;
use crate::db::WriteTx;
use crate::error::Result;
use crate::items::Item;
use crate::items::service::Channel;
use crate::{lookup, researchmap};

pub async fn follow_edit(
    tx: &WriteTx<'_>,
    item: &Item,
    is_new: bool,
    channel: Channel,
) -> Result<()> {
    lookup::held::follow_edit(tx, item, is_new).await?;
    let is_linked = links::mirror(tx, item, is_new).await?;
    if is_linked && channel != Channel::Migration && (item.researchmap || !is_new) {
        researchmap::queue::follow_edit(tx, item).await?;
    }
    Ok(())
}

/// After a change to the item's record alone, such as a new DOI.
pub async fn follow_record(tx: &WriteTx<'_>, item: &Item) -> Result<()> {
    if links::named_in(&tx.site(), item)?.is_empty() {
        return Ok(());
    }
    researchmap::queue::follow_record(tx, item.id()).await
}
