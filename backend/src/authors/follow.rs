//! What a change to an item means for its authors. A new item with no link costs no query.

use bunko_shared::authors::linked_author;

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

/// After a change to the item's record alone, such as a new DOI or a field that is now hidden.
pub async fn follow_record(tx: &WriteTx<'_>, item: &Item) -> Result<()> {
    let people = item.version.metadata.children().flat_map(|(_, values)| values);
    if people.filter_map(linked_author).next().is_none() {
        return Ok(());
    }
    links::mirror(tx, item, false).await?;
    researchmap::queue::follow_record(tx, item.id()).await
}
