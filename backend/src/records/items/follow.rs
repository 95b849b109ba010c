//! What follows a change to an item, in the transaction that makes it. This is the one place where
//! the records call the wings above them.

use actix_web::HttpRequest;
use bunko_shared::authors::linked_author;
use bunko_shared::workflow::ActivityStatus;
use bunko_shared::{IndexId, ItemId};

use super::Item;
use crate::app::App;
use crate::exchange::{import, missing_papers, researchmap, sword, webhooks};
use crate::platform::error::Result;
use crate::reading::{desk, fulltext, usage};
use crate::records::items::ledger;
use crate::records::{authors, duplicates, files, identifiers};
use crate::site::db::{Conn, WriteTx};
use crate::site::policy::{Filing, Viewer};

/// A new item with no linked author costs few queries.
/// With `may_call_out` false, nothing is queued for an outside service.
pub async fn edit(tx: &WriteTx<'_>, item: &Item, is_new: bool, may_call_out: bool) -> Result<()> {
    duplicates::held::follow_edit(tx, item, is_new).await?;
    let is_linked = authors::links::mirror(tx, item, is_new).await?;
    if is_linked && may_call_out && (item.researchmap || !is_new) {
        researchmap::queue::follow_edit(tx, item).await?;
    }
    ledger::follow_edit(tx, &item.filing).await?;
    files::service::mark_published(tx, &item.version.files).await?;
    fulltext::request(tx, item).await
}

/// After a deposit that neither a workflow nor an import has seen to.
pub async fn direct_deposit(tx: &WriteTx<'_>, id: ItemId) -> Result<()> {
    identifiers::handle::request(tx, id).await
}

/// After a change to the item's record alone, such as a new DOI or a field that is now hidden.
pub async fn record(tx: &WriteTx<'_>, item: &Item) -> Result<()> {
    let people = item.version.metadata.children().flat_map(|(_, values)| values);
    if people.filter_map(linked_author).next().is_some() {
        authors::links::mirror(tx, item, false).await?;
        researchmap::queue::follow_record(tx, item.id()).await?;
    }
    ledger::follow_edit(tx, &item.filing).await
}

/// After any change that may alter what guests get: to an item, to the tree, or of the day.
pub async fn offering(tx: &WriteTx<'_>) -> Result<()> {
    webhooks::events::look_for_changes(tx).await
}

/// After a decision in the workflow activity that deposits or edits the item.
pub async fn decision(
    tx: &WriteTx<'_>,
    item: ItemId,
    activity: &str,
    status: ActivityStatus,
    is_returned: bool,
) -> Result<()> {
    webhooks::events::announce_decision(tx, item, activity, status, is_returned).await
}

/// After the files of deleted items have been taken from them.
pub async fn erasure(tx: &WriteTx<'_>, items: &[ItemId]) -> Result<()> {
    fulltext::passages::erase(tx, items).await
}

/// After the item's id has been freed for another work.
pub async fn freeing(tx: &WriteTx<'_>, item: ItemId) -> Result<()> {
    identifiers::remove_unseen(tx, item).await?;
    import::matching::row_keys::forget(tx, item).await?;
    usage::add_opening_totals(tx, item, 0, 0).await?;
    erasure(tx, &[item]).await
}

/// Whether a researcher's list at researchmap may lead to the item's address.
pub async fn is_at_researchmap(conn: &Conn, item: ItemId) -> Result<bool> {
    researchmap::queue::was_sent(conn, item).await
}

/// After an index has got a new id.
pub async fn index_renumbering(tx: &WriteTx<'_>, old: IndexId, new: IndexId) -> Result<()> {
    desk::views::follow_renumbering(tx, old, new).await
}

/// After an item or a deposit has got a new id, and before its old one is freed.
pub async fn renumbering(tx: &WriteTx<'_>, old: ItemId, new: ItemId) -> Result<()> {
    usage::follow_renumbering(tx, old, new).await?;
    authors::dismissals::follow_renumbering(tx, old, new).await?;
    missing_papers::store::follow_renumbering(tx, old, new).await?;
    sword::repeats::follow_renumbering(tx, old, new).await?;
    import::matching::row_keys::follow_renumbering(tx, old, new).await
}

/// After a change to where a linked author's items are sent.
pub async fn author(tx: &WriteTx<'_>, author: i64) -> Result<()> {
    researchmap::sweeps::follow_author(tx, author).await
}

/// After a batch's changes have been taken out of the item.
pub async fn undo(tx: &WriteTx<'_>, item: ItemId, batch: i64) -> Result<()> {
    import::matching::row_keys::follow_undo(tx, item, batch).await
}

/// After a reader has been given the item.
pub fn view(app: &App, request: &HttpRequest, viewer: &Viewer, item: &Filing) {
    usage::count_view(app, request, viewer, item);
}
