//! Decides that an item is to be sent, in the transaction that causes it.
//!
//! An item is followed from when its switch goes on, or someone sends it, until its switch goes off.

use std::sync::Arc;
use std::time::Duration;

use bunko_shared::ItemId;
use bunko_shared::researchmap::SendingStatus;
use chrono::TimeDelta;

use super::settings::Stored;
use super::{job, ledger, reasons, retraction};
use crate::app::App;
use crate::platform::error::Result;
use crate::records::items::{self, Item};
use crate::site::db::{Db, WriteTx, in_list};
use crate::site::jobs;
use crate::site::policy::{Actor, Viewer};

/// Why an item is followed, or that it no longer is.
const SWITCH: &str = "switch";
const REQUEST: &str = "request";
const STOPPED: &str = "stopped";

const ITEMS_PER_WRITE: usize = 200;

/// After any change to an item that has, or had, a linked author.
pub async fn follow_edit(tx: &WriteTx<'_>, item: &Item) -> Result<()> {
    let id = item.id();
    let cause: Option<String> = tx
        .column("SELECT cause FROM researchmap_items WHERE item_id = $1", [id.0.into()])
        .await?
        .pop();
    if cause.is_some() {
        request_retraction(tx, item).await?;
    }
    match (item.researchmap, cause.as_deref()) {
        (true, _) => set_cause(tx, id, SWITCH).await?,
        (false, Some(REQUEST)) => {}
        (false, Some(SWITCH)) => {
            set_cause(tx, id, STOPPED).await?;
            let unsent = "(status = 'waiting' OR status = 'not_sent')";
            return ledger::mark(
                tx,
                id,
                unsent,
                SendingStatus::NotSent,
                Some(&reasons::SWITCHED_OFF.into()),
            )
            .await;
        }
        (false, _) => return Ok(()),
    }
    queue(tx, id, None, false).await
}

/// Whether or not the item is still followed: a wrong entry is often mended by switching it off too.
async fn request_retraction(tx: &WriteTx<'_>, item: &Item) -> Result<()> {
    if !retraction::due(tx, &tx.viewer(&Actor::GUEST), item).await?.is_empty() {
        schedule(tx, item.id()).await?;
    }
    Ok(())
}

/// After a change to the item's record alone, such as a new DOI. It starts no following.
pub async fn follow_record(tx: &WriteTx<'_>, item: ItemId) -> Result<()> {
    for item in followed(tx, &format!("item_id = {item}")).await? {
        queue(tx, item, None, false).await?;
    }
    Ok(())
}

/// After an author's permalink has changed.
pub async fn follow_author(tx: &WriteTx<'_>, author: i64) -> Result<()> {
    let authors =
        format!("item_id IN (SELECT item_id FROM item_authors WHERE author_id = {author})");
    for item in followed(tx, &authors).await? {
        queue(tx, item, Some(author), false).await?;
    }
    // The job of an item that is no longer followed sends nothing, and only takes back.
    let sql =
        format!("SELECT item_id FROM researchmap_items WHERE cause = '{STOPPED}' AND {authors}");
    for item in tx.column(&sql, []).await? {
        schedule(tx, ItemId(item)).await?;
    }
    Ok(())
}

/// Whatever the switch and the schedule, for one author or for all.
pub async fn send_now(tx: &WriteTx<'_>, item: &Item, author: Option<i64>) -> Result<()> {
    set_cause(tx, item.id(), if item.researchmap { SWITCH } else { REQUEST }).await?;
    queue(tx, item.id(), author, true).await
}

async fn followed(tx: &WriteTx<'_>, condition: &str) -> Result<Vec<ItemId>> {
    let sql =
        format!("SELECT item_id FROM researchmap_items WHERE cause <> '{STOPPED}' AND {condition}");
    Ok(tx.column(&sql, []).await?.into_iter().map(ItemId).collect())
}

async fn set_cause(tx: &WriteTx<'_>, item: ItemId, cause: &str) -> Result<()> {
    let sql = "INSERT INTO researchmap_items (item_id, cause, held) VALUES ($1, $2, FALSE) \
               ON CONFLICT (item_id) DO UPDATE SET cause = $2, held = FALSE";
    tx.run(sql, [item.0.into(), cause.into()]).await.map(drop)
}

async fn queue(tx: &WriteTx<'_>, item: ItemId, author: Option<i64>, requested: bool) -> Result<()> {
    let unlinked = "DELETE FROM researchmap_deliveries WHERE item_id = $1 \
                    AND author_id NOT IN (SELECT author_id FROM item_authors WHERE item_id = $1)";
    tx.run(unlinked, [item.0.into()]).await?;
    let sql = "INSERT INTO researchmap_deliveries (item_id, author_id, status, requested, updated_at) \
               SELECT item_id, author_id, 'waiting', $3, $4 FROM item_authors WHERE item_id = $1 AND author_id = COALESCE($2, author_id) \
               ON CONFLICT (item_id, author_id) DO UPDATE SET status = 'waiting', reason = NULL, updated_at = $4, \
               requested = (researchmap_deliveries.requested OR $3)";
    if tx.run(sql, [item.0.into(), author.into(), requested.into(), tx.timestamp().into()]).await?
        > 0
    {
        schedule(tx, item).await?;
    }
    Ok(())
}

async fn schedule(tx: &WriteTx<'_>, item: ItemId) -> Result<()> {
    let site = tx.site();
    let sql = "SELECT COUNT(*) FROM researchmap_deliveries WHERE item_id = $1 AND requested";
    let is_requested = tx.value::<i64>(sql, [item.0.into()]).await? > 0;
    let delay = if is_requested {
        TimeDelta::zero()
    } else {
        site.settings.get::<Stored>()?.delay(&site, tx.now)
    };
    jobs::enqueue(tx, job::KIND, &format!("item:{item}"), &item, delay).await
}

/// Moves what is waiting to the new time of day.
pub(super) async fn reschedule(tx: &WriteTx<'_>) -> Result<()> {
    for item in followed(
        tx,
        "item_id IN (SELECT item_id FROM researchmap_deliveries WHERE status = 'waiting')",
    )
    .await?
    {
        schedule(tx, item).await?;
    }
    Ok(())
}

/// Queues the items that were held back as not public, and that a guest can now see.
pub async fn release_opened(db: &Db) -> Result<()> {
    let guest = Viewer { actor: Actor::GUEST, site: db.site().await?, today: db.today() };
    let rest = "WHERE items.id IN (SELECT item_id FROM researchmap_items WHERE held)";
    let mut opened = items::store::select_filings(db.read(), rest, Vec::new()).await?;
    opened.retain(|filing| guest.may_see(filing));
    if opened.is_empty() {
        return Ok(());
    }
    let (tx, ids) = (db.write().await?, in_list(opened.iter().map(|filing| filing.id.0)));
    for item in followed(&tx, &format!("held AND item_id IN {ids}")).await? {
        queue(&tx, item, None, false).await?;
    }
    tx.run(&format!("UPDATE researchmap_items SET held = FALSE WHERE item_id IN {ids}"), [])
        .await?;
    tx.commit().await
}

/// Has the links taken out that lead to items which a guest can no longer see.
pub async fn retract_closed(db: &Db) -> Result<()> {
    let guest = Viewer { actor: Actor::GUEST, site: db.site().await?, today: db.today() };
    let rest = "WHERE items.id IN (SELECT item_id FROM researchmap_achievements WHERE retracted IS NULL AND NOT kept)";
    let mut closed = items::store::select_filings(db.read(), rest, Vec::new()).await?;
    closed.retain(|filing| !guest.may_see(filing));
    for closed in closed.chunks(ITEMS_PER_WRITE) {
        let (tx, ids) = (db.write().await?, in_list(closed.iter().map(|filing| filing.id.0)));
        tx.run(&format!("UPDATE researchmap_items SET held = TRUE WHERE item_id IN {ids}"), [])
            .await?;
        for filing in closed {
            schedule(&tx, filing.id).await?;
        }
        tx.commit().await?;
    }
    Ok(())
}

/// An item can open or close with no edit of its own: on a new day, or through a change to the tree.
pub async fn watch_visibility(app: Arc<App>) {
    let mut checked = None;
    loop {
        let check = async {
            let state = Some((app.db.revisions().await?.snapshot_revision, app.db.today()));
            if state != checked {
                release_opened(&app.db).await?;
                retract_closed(&app.db).await?;
            }
            Result::<_>::Ok(state)
        };
        match check.await {
            Ok(state) => checked = state,
            Err(error) => tracing::warn!("cannot look for items to send to researchmap: {error}"),
        }
        tokio::time::sleep(Duration::from_secs(1)).await;
    }
}
