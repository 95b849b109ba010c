//! Previewing an edit, beginning it, and telling how far it is.

use bunko_shared::bulk::{BulkChange, BulkEdit, BulkResult, RowCounts, RowOutcome};
use bunko_shared::history::BatchKind;
use bunko_shared::paging::Page;
use bunko_shared::{ItemId, Message, typed};
use chrono::TimeDelta;
use sea_orm::{ColumnTrait, PaginatorTrait, QueryFilter, QueryOrder};
use serde::{Deserialize, Serialize};

use super::entities::edit;
use super::store::{self, Waiting};
use super::{change, job, whole};
use crate::app::App;
use crate::exchange::export::selection;
use crate::platform::error::{Error, Result};
use crate::records::{items, undo};
use crate::site::db::column::{from_json, to_json};
use crate::site::db::{Conn, Db};
use crate::site::history::batches;
use crate::site::history::entities::batch;
use crate::site::http::Paging;
use crate::site::jobs;
use crate::site::plans::{self, ItemRevisions, Plan};
use crate::site::policy::{Actor, Viewer};

const LISTED_ROWS: u64 = 500;
const ITEMS_PER_READ: usize = 500;
/// A request that waits has usually finished the edit by then.
const JOB_DELAY: TimeDelta = TimeDelta::seconds(5);

const SELECTION_CHANGED: Message = Message::new(
    "selection_changed",
    "確認した後で対象のアイテムが変わったため、実行しませんでした。最新の内容を確認してください",
    "The selection holds other items than it did in the preview, so nothing was done. Look at a fresh preview",
);

/// The [`change::stamp`] of each selected item.
#[derive(Serialize, Deserialize)]
struct EditPlan(ItemRevisions);

impl Plan for EditPlan {
    const KIND: &'static str = "bulk_edit";
}

pub async fn edit(app: &App, viewer: &Viewer, edit: &BulkEdit) -> Result<BulkResult> {
    let (db, actor, inputs) = (&app.db, &viewer.actor, (&edit.selection, &edit.change));
    let ids = selection::ids(app, viewer, &edit.selection).await?;
    whole::check(db.read(), &edit.change).await?;
    let name = whole::name(db.read(), viewer, &edit.change).await?;
    if edit.preview {
        let (result, stamps) = preview(db, actor, &ids, &edit.change).await?;
        let plan = EditPlan(stamps.into_iter().collect());
        let fingerprint = plans::store(db, actor, &inputs, &plan).await?;
        let listed = edit.selection.ids.as_deref().and_then(|list| typed::ids(list).ok());
        let left_out =
            listed.into_iter().flatten().map(ItemId).filter(|id| ids.binary_search(id).is_err());
        let left_out = left_out.take(LISTED_ROWS as usize).collect();
        return Ok(BulkResult { fingerprint, name, left_out, ..result });
    }
    let waiting = match &edit.fingerprint {
        Some(token) => as_promised(db, actor, edit, token, &ids).await?,
        None => ids.iter().map(|id| Waiting(*id, None)).collect(),
    };

    let tx = db.write().await?;
    if let Some(token) = &edit.fingerprint {
        plans::claim::<EditPlan>(&tx, actor, token, &inputs).await?;
    }
    store::delete_expired(&tx).await?;
    let id = batches::begin(&tx, actor, BatchKind::BulkEdit, &name).await?;
    let begun = edit::Model {
        id,
        change: to_json(&edit.change)?,
        fingerprint: edit.fingerprint.clone().unwrap_or_default(),
        total: waiting.len() as i64,
        counts: to_json(&RowCounts::default())?,
        is_running: true,
        stopped: None,
    };
    store::insert(&tx, begun, &waiting).await?;
    let delay = if edit.background { TimeDelta::zero() } else { JOB_DELAY };
    jobs::enqueue(&tx, job::HANDLER.kind, &id.to_string(), &id, delay).await?;
    tx.commit().await?;

    if edit.background {
        return result(db.read(), id).await;
    }
    while job::take_turn(db, id).await? {}
    let mut ended = result(db.read(), id).await?;
    ended.stopped.take().map_or(Ok(ended), |why| Err(Error::conflict(why)))
}

/// The items with their stamps, unless anything has moved since the preview.
async fn as_promised(
    db: &Db,
    actor: &Actor,
    edit: &BulkEdit,
    token: &str,
    ids: &[ItemId],
) -> Result<Vec<Waiting>> {
    let inputs = (&edit.selection, &edit.change);
    let EditPlan(promised) = plans::load(db.read(), actor, token, &inputs, db.now()).await?;
    let (_, stamps) = preview(db, actor, ids, &edit.change).await?;
    let now: ItemRevisions = stamps.iter().copied().collect();
    if !promised.ids().eq(now.ids()) {
        return Err(plans::outdated(SELECTION_CHANGED, promised.moved(&now)));
    }
    plans::unless_moved(promised.moved(&now))?;
    Ok(stamps.into_iter().map(|(id, stamp)| Waiting(id, Some(stamp))).collect())
}

async fn preview(
    db: &Db,
    actor: &Actor,
    ids: &[ItemId],
    change: &BulkChange,
) -> Result<(BulkResult, Vec<(ItemId, i64)>)> {
    let (tx, mut counts, mut stamps) = (db.preview().await?, RowCounts::default(), Vec::new());
    let (mut rows, mut changed) = (Vec::new(), Vec::new());
    for ids in ids.chunks(ITEMS_PER_READ) {
        for item in items::store::many(&tx, ids).await? {
            let report = change::foresee(&tx, actor, &item, change).await?;
            stamps.push((item.id(), change::stamp(&item, &report)?));
            counts.add(report.outcome);
            match report.outcome {
                RowOutcome::Wrong if counts.wrong <= LISTED_ROWS => rows.push(report),
                RowOutcome::Changed if counts.changed <= LISTED_ROWS => changed.push(report),
                _ => {}
            }
        }
    }
    rows.append(&mut changed);
    Ok((BulkResult { counts, rows, total: counts.total(), ..BulkResult::default() }, stamps))
}

/// An edit is its user's, and the administrators'.
pub async fn require_visible(db: &Db, actor: &Actor, id: i64) -> Result<()> {
    actor.require_staff()?;
    undo::service::visible(&db.preview().await?, actor, id).await.map(drop)
}

pub async fn result(conn: &Conn, id: i64) -> Result<BulkResult> {
    let mut result = summary(conn, id).await?;
    if !result.is_running {
        let listed = [RowOutcome::Wrong, RowOutcome::Changed];
        result.rows = store::reports(conn, id, &listed, Some(LISTED_ROWS)).await?;
    }
    Ok(result)
}

/// The result without its rows.
pub async fn summary(conn: &Conn, id: i64) -> Result<BulkResult> {
    // The job is read first, since it goes in the commit that ends the edit.
    let standstill = job::standstill(conn, id).await?;
    let edit = store::get(conn, id).await?;
    let stopped = match edit.is_running {
        true => standstill,
        false => edit.stopped.as_deref().map(from_json).transpose()?,
    };
    Ok(BulkResult {
        counts: from_json(&edit.counts)?,
        rows: Vec::new(),
        left_out: Vec::new(),
        fingerprint: edit.fingerprint,
        batch: Some(id),
        name: from_json(&batches::get(conn, id).await?.name)?,
        total: edit.total as u64,
        is_running: edit.is_running && stopped.is_none(),
        stopped,
    })
}

pub async fn own_edits(conn: &Conn, actor: &Actor, paging: Paging) -> Result<Page<BulkResult>> {
    let own = store::edits().filter(batch::Column::UserId.eq(actor.require_staff()?.0));
    let (total, mut hits) = (own.clone().count(conn).await?, Vec::new());
    for edit in paging.limit(own.order_by_desc(edit::Column::Id)).all(conn).await? {
        hits.push(summary(conn, edit.id).await?);
    }
    Ok(paging.of(total, hits))
}
