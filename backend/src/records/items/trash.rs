//! Deleted items: listing them, restoring them, and erasing them when the time for that has passed.

use bunko_shared::indexes::{DeletedItem, IndexName, ItemRestoration, TreeSettings};
use bunko_shared::paging::Page;
use bunko_shared::{IndexId, ItemId, Message};
use chrono::{DateTime, TimeDelta, Utc};
use sea_orm::sea_query::{Expr, ExprTrait};
use sea_orm::{ColumnTrait, EntityTrait, PaginatorTrait, QueryFilter, QueryOrder, QuerySelect};

use super::entities::{filing, item};
use super::selection::{self, filed_in, has_filing, one_of};
use super::state::State;
use super::{service, store, summary};
use crate::platform::clock::instant;
use crate::platform::error::{Error, Result};
use crate::site::db::{Conn, Db, ReadTx, WriteTx, among};
use crate::site::history::{self, Logged};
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

fn time_to_restore(viewer: &Viewer) -> Result<TimeDelta> {
    Ok(TimeDelta::days(viewer.site.settings.get::<TreeSettings>()?.restore_days.into()))
}

/// A condition on items: deleted, still restorable, and the viewer's to restore.
fn restorable(viewer: &Viewer, now: DateTime<Utc>) -> Result<Expr> {
    viewer.actor.require_staff()?;
    let expiry = (now - time_to_restore(viewer)?).timestamp_millis();
    let in_time = item::Column::Erased.eq(false).and(item::Column::DeletedAt.gt(expiry));
    if viewer.actor.role.is_administrator() {
        return Ok(in_time);
    }
    let theirs: Vec<IndexId> = viewer.community_indexes().iter().map(|index| index.id).collect();
    // As with deleting, every filing must be theirs.
    let is_foreign = among(filing::Column::IndexId, theirs.iter().map(|id| id.0)).not();
    Ok(in_time.and(filed_in(&theirs)).and(has_filing(is_foreign).not()))
}

/// The items that the viewer can restore, last deleted first.
pub async fn list(
    conn: &Conn,
    viewer: &Viewer,
    now: DateTime<Utc>,
    paging: Paging,
) -> Result<Page<DeletedItem>> {
    use item::Column::{DeletedAt, Id};
    let all = item::Entity::find().filter(restorable(viewer, now)?);
    let total = all.clone().count(conn).await?;
    let page = paging.limit(all.order_by_desc(DeletedAt).order_by_asc(Id));
    let deletions: Vec<(i64, i64)> =
        page.select_only().columns([Id, DeletedAt]).into_tuple().all(conn).await?;
    let ids: Vec<ItemId> = deletions.iter().map(|(id, _)| ItemId(*id)).collect();
    let (items, time) = (store::many(conn, &ids).await?, time_to_restore(viewer)?);
    let entries = items.iter().zip(deletions).map(|(item, (_, deleted_at))| {
        let indexes = item.filing.indexes.iter().filter(|id| viewer.may_browse(**id));
        Ok(DeletedItem {
            item: summary::title(&viewer.site, item)?,
            deleted_at: instant(deleted_at),
            restorable_until: instant(deleted_at) + time,
            indexes: indexes
                .filter_map(|id| viewer.site.tree.get(*id))
                .map(IndexName::from)
                .collect(),
        })
    });
    Ok(paging.of(total, entries.collect::<Result<_>>()?))
}

/// Brings back the items with their versions and files, in short transactions, once all of them are
/// found fit.
pub async fn restore(db: &Db, actor: &Actor, request: ItemRestoration) -> Result<()> {
    let fit =
        require_restorable(&db.preview().await?, actor, &request.items, request.index).await?;
    let mut turns = db.in_turns();
    for Filing { id, .. } in fit {
        let tx = turns.tx().await?;
        require_restorable(tx, actor, &[id], request.index).await?;
        service::restore(tx, actor, &store::get(tx, id).await?, request.index).await?;
    }
    turns.finish().await
}

async fn require_restorable(
    tx: &ReadTx<'_>,
    actor: &Actor,
    ids: &[ItemId],
    index: Option<IndexId>,
) -> Result<Vec<Filing>> {
    let viewer = tx.viewer(actor);
    let items = store::filings_where(tx, one_of(ids).and(restorable(&viewer, tx.now)?)).await?;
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

/// Takes the files from the items whose time to be restored has passed, and whose batches can no longer be undone. Their metadata stays, for
/// tombstones and harvesters.
pub async fn erase_expired(tx: &WriteTx<'_>) -> Result<()> {
    let expiry = tx.now - time_to_restore(&tx.viewer(&Actor::GUEST))?;
    let expired = item::Entity::find()
        .filter(item::Column::Erased.eq(false))
        .filter(item::Column::DeletedAt.lte(expiry.timestamp_millis()));
    let mut ids = selection::ids(tx, expired).await?;
    let subjects = Vec::from_iter(ids.iter().map(|id| State::subject(id.0)));
    let undoable = history::batches::undoable_among(tx, &subjects).await?;
    ids.retain(|id| !undoable.contains(&State::subject(id.0)));
    store::erase_all(tx, &ids).await?;
    super::follow::erasure(tx, &ids).await?;
    history::record_each(tx, &Actor::GUEST, "item.erase", ids.iter().map(|id| format!("item:{id}")))
        .await
}
