//! Refiling and deleting items in bulk when their indexes go, and restoring deleted items.

use bunko_shared::indexes::{DeletedItem, IndexName, ItemRestoration, TreeSettings};
use bunko_shared::paging::Page;
use bunko_shared::{IndexId, ItemId, Message};
use chrono::{DateTime, TimeDelta, Utc};
use sea_orm::FromQueryResult;

use super::{service, store, summary, tombstones};
use crate::platform::clock::instant;
use crate::platform::error::{Error, Result};
use crate::records::items::ledger;
use crate::site::audit;
use crate::site::db::Db;
use crate::site::db::ReadTx;
use crate::site::db::{Conn, WriteTx, in_list};
use crate::site::http::Paging;
use crate::site::policy::{Actor, Filing, Viewer};

const NOT_RESTORABLE: Message = Message::new(
    "not_restorable",
    "アイテム {id} は復元できません。削除されていないか、復元できる期間を過ぎています",
    "Item {id} cannot be restored: it is not deleted, or the time for restoring it has passed",
);
const NEEDS_INDEX: Message = Message::new(
    "restore_needs_index",
    "アイテム {id} のインデックスは削除されています。復元先のインデックスを選んでください",
    "The index of item {id} is gone. Choose an index to restore it to",
);

fn id_list<'a>(items: impl IntoIterator<Item = &'a Filing>) -> String {
    in_list(items.into_iter().map(|item| item.id.0))
}

/// Takes the items out of the indexes that are `gone`, and files those of `heirs` in `parent`.
pub async fn refile(
    tx: &WriteTx<'_>,
    gone: &[IndexId],
    heirs: &[&Filing],
    parent: IndexId,
) -> Result<()> {
    let touch =
        format!("UPDATE items SET revision = $1, updated_at = $2 WHERE {}", store::filed_in(gone));
    tx.run(&touch, [tx.revision.into(), tx.timestamp().into()]).await?;
    let gone = in_list(gone.iter().map(|id| id.0));
    tx.run(&format!("DELETE FROM item_indexes WHERE index_id IN {gone}"), []).await?;
    if parent != IndexId::ROOT {
        let sql = format!(
            "INSERT INTO item_indexes (item_id, index_id) SELECT id, $1 FROM items WHERE id IN {} ON CONFLICT DO NOTHING",
            id_list(heirs.iter().copied())
        );
        tx.run(&sql, [parent.0.into()]).await?;
    }
    Ok(())
}

/// Deletes items that are about to lose their last index.
pub async fn delete_all(tx: &WriteTx<'_>, actor: &Actor, items: &[&Filing]) -> Result<()> {
    let live = || items.iter().copied().filter(|item| !item.deleted);
    let sql = format!("UPDATE items SET deleted_at = $1 WHERE id IN {}", id_list(live()));
    tx.run(&sql, [tx.timestamp().into()]).await?;
    tombstones::raise(tx, items).await?;
    audit::record_each(tx, actor, "item.delete", live().map(|item| format!("item:{}", item.id)))
        .await
}

fn time_to_restore(viewer: &Viewer) -> Result<TimeDelta> {
    Ok(TimeDelta::days(viewer.site.settings.get::<TreeSettings>()?.restore_days.into()))
}

/// A condition on `items`: deleted, still restorable, and the viewer's to restore.
fn restorable(viewer: &Viewer, now: DateTime<Utc>) -> Result<String> {
    viewer.actor.require_staff()?;
    let in_time = format!(
        "NOT items.erased AND items.deleted_at > {}",
        (now - time_to_restore(viewer)?).timestamp_millis()
    );
    if viewer.actor.role.is_administrator() {
        return Ok(in_time);
    }
    let theirs: Vec<IndexId> = viewer.community_indexes().iter().map(|index| index.id).collect();
    // As with deleting, every filing must be theirs.
    Ok(format!(
        "{in_time} AND {} AND NOT EXISTS (SELECT 1 FROM item_indexes f WHERE f.item_id = items.id AND f.index_id NOT IN {})",
        store::filed_in(&theirs),
        in_list(theirs.iter().map(|id| id.0))
    ))
}

#[derive(FromQueryResult)]
struct Deletion {
    id: i64,
    deleted_at: i64,
}

/// The items that the viewer can restore, last deleted first.
pub async fn list(
    conn: &Conn,
    viewer: &Viewer,
    now: DateTime<Utc>,
    paging: Paging,
) -> Result<Page<DeletedItem>> {
    let from = format!("FROM items WHERE {}", restorable(viewer, now)?);
    let total: i64 = conn.value(&format!("SELECT COUNT(*) {from}"), []).await?;
    let sql = format!("SELECT id, deleted_at {from} ORDER BY deleted_at DESC, id {}", paging.sql());
    let deletions: Vec<Deletion> = conn.rows(&sql, []).await?;
    let ids: Vec<ItemId> = deletions.iter().map(|row| ItemId(row.id)).collect();
    let (items, time) = (store::many(conn, &ids).await?, time_to_restore(viewer)?);
    let entries = items.iter().zip(deletions).map(|(item, deletion)| {
        let indexes = item.filing.indexes.iter().filter(|id| viewer.may_browse(**id));
        Ok(DeletedItem {
            item: summary::title(&viewer.site, item)?,
            deleted_at: instant(deletion.deleted_at),
            restorable_until: instant(deletion.deleted_at) + time,
            indexes: indexes
                .filter_map(|id| viewer.site.tree.get(*id))
                .map(IndexName::from)
                .collect(),
        })
    });
    Ok(paging.of(total as u64, entries.collect::<Result<_>>()?))
}

/// Brings back the items with their versions and files, in short transactions, once all of them are
/// found fit. One that guests could not see when it was deleted comes back private.
pub async fn restore(db: &Db, actor: &Actor, request: ItemRestoration) -> Result<()> {
    let fit =
        require_restorable(&db.preview().await?, actor, &request.items, request.index).await?;
    let mut turns = db.in_turns();
    for Filing { id, .. } in fit {
        let tx = turns.tx().await?;
        require_restorable(tx, actor, &[id], request.index).await?;
        let before = store::get(tx, id).await?;
        let mut item = before.clone();
        item.filing.deleted = false;
        // Its index, the tree above it or the date may have opened since.
        item.filing.public &= tombstones::was_public(tx, id).await?;
        if let Some(index) = request.index {
            item.filing.indexes = vec![index];
        }
        service::save(tx, actor, &before, item, "item.restore", service::Channel::Direct).await?;
    }
    turns.finish().await
}

async fn require_restorable(
    tx: &ReadTx<'_>,
    actor: &Actor,
    ids: &[ItemId],
    index: Option<IndexId>,
) -> Result<Vec<Filing>> {
    let (viewer, asked) = (tx.viewer(actor), in_list(ids.iter().map(|id| id.0)));
    let rest =
        format!("WHERE items.id IN {asked} AND {} ORDER BY items.id", restorable(&viewer, tx.now)?);
    let items = store::select_filings(tx, &rest, Vec::new()).await?;
    let is_missing = |id: &&ItemId| items.binary_search_by_key(*id, |item| item.id).is_err();
    if let Some(id) = ids.iter().find(is_missing) {
        return Err(Error::conflict(NOT_RESTORABLE.with("id", id)));
    }
    if let Some(index) = index {
        let findings = service::check_indexes(&viewer, &[index], &[index]);
        Error::unless_valid(findings.into_iter().map(|finding| finding.at("/index")).collect())?;
        actor.require(viewer.administers(index))?;
    } else if let Some(item) = items.iter().find(|item| item.indexes.is_empty()) {
        return Err(Error::refused(NEEDS_INDEX.with("id", item.id).at("/index")));
    }
    Ok(items)
}

/// Takes the files from the items whose time to be restored has passed. Their metadata stays, for
/// tombstones and harvesters.
pub async fn erase_expired(tx: &WriteTx<'_>) -> Result<()> {
    let expiry = tx.now - time_to_restore(&tx.viewer(&Actor::GUEST))?;
    let sql = "UPDATE items SET erased = TRUE WHERE NOT erased AND deleted_at <= $1 RETURNING id";
    let ids: Vec<i64> = tx.column(sql, [expiry.timestamp_millis().into()]).await?;
    let erased = in_list(ids.iter().copied());
    tx.run(&format!("UPDATE item_versions SET files = '[]' WHERE item_id IN {erased}"), []).await?;
    tx.run(&format!("UPDATE file_texts SET text = '' WHERE item_id IN {erased}"), []).await?;
    audit::record_each(tx, &Actor::GUEST, "item.erase", ids.iter().map(|id| format!("item:{id}")))
        .await
}

/// The items as they are now, deleted ones included.
pub async fn filings_again(conn: &Conn, items: &[Filing]) -> Result<Vec<Filing>> {
    let rest = format!("WHERE items.id IN {} ORDER BY items.id", id_list(items));
    store::select_filings(conn, &rest, Vec::new()).await
}

/// Tells harvesters what became of the items.
pub async fn announce(tx: &WriteTx<'_>, items: &[Filing]) -> Result<()> {
    ledger::follow_visibility(tx, &filings_again(tx, items).await?).await
}
