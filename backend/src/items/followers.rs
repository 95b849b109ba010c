//! What other features do about a change to an item, in the transaction that makes it. A new item
//! with no linked author costs them few queries.

use bunko_shared::authors::linked_author;

use super::Item;
use super::service::Channel;
use crate::db::WriteTx;
use crate::error::Result;
use crate::{authors, fulltext, lookup, oai, researchmap};

pub async fn follow_edit(
    tx: &WriteTx<'_>,
    item: &Item,
    is_new: bool,
    channel: Channel,
) -> Result<()> {
    lookup::held::follow_edit(tx, item, is_new).await?;
    let is_linked = authors::links::mirror(tx, item, is_new).await?;
    if is_linked && channel != Channel::Migration && (item.researchmap || !is_new) {
        researchmap::queue::follow_edit(tx, item).await?;
    }
    oai::ledger::follow_edit(tx, &item.filing).await?;
    fulltext::request(tx, item).await
}

/// After a change to the item's record alone, such as a new DOI or a field that is now hidden.
pub async fn follow_record(tx: &WriteTx<'_>, item: &Item) -> Result<()> {
    let people = item.version.metadata.children().flat_map(|(_, values)| values);
    if people.filter_map(linked_author).next().is_some() {
        authors::links::mirror(tx, item, false).await?;
        researchmap::queue::follow_record(tx, item.id()).await?;
    }
    oai::ledger::follow_edit(tx, &item.filing).await
}
