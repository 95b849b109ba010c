//! What other features say and do about a change to an item or an author, in the transaction that
//! makes it. Only here do those two reach the features that are built on them.

use bunko_shared::authors::linked_author;

use crate::db::WriteTx;
use crate::error::Result;
use crate::items::Item;
use crate::items::service::Channel;
pub use crate::oai::ledger::follow_visibility;
pub use crate::pids::invariant::check_edit;
pub use crate::researchmap::queue::follow_author;
pub use crate::workflow::require_id_unclaimed;
use crate::{authors, fulltext, lookup, oai, researchmap};

/// A new item with no linked author costs few queries.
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
