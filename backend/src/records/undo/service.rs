//! Previewing an undo, and running it in short transactions. Each notes in the batch how far it
//! got, so a job can finish an undo whose process was killed, and nothing is done twice.

use std::collections::HashSet;
use std::sync::Arc;

use bunko_shared::history::{BatchKind, UndoReport, UndoRow};
use bunko_shared::{Finding, ItemId, Message, UserId};
use chrono::{DateTime, TimeDelta, Utc};
use futures_util::FutureExt;

use super::rehearsal;
use super::stages::{Stage, Undo, UndoPlan};
use crate::app::App;
use crate::platform::clock::instant;
use crate::platform::error::{Error, Result};
use crate::records::accounts::users;
use crate::site::db::column::{from_json, from_name, to_json};
use crate::site::db::{Db, ReadTx};
use crate::site::history::batches;
use crate::site::history::entities::batch;
use crate::site::jobs::{self, Handler, Job, Outcome};
use crate::site::plans;
use crate::site::policy::{Actor, Viewer};
use crate::site::snapshot::Site;

pub const HANDLER: Handler = Handler {
    kind: "undo",
    calls_out: false,
    retries: 3,
    run: |app, job| finish(app, job).boxed_local(),
};
/// The request has usually finished the undo by then.
const JOB_DELAY: TimeDelta = TimeDelta::seconds(5);

const UNDONE: Message = Message::new(
    "already_undone",
    "この操作は既に取り消されています。元に戻すには、その取り消し (一括操作 {undo}) を取り消してください",
    "This batch has been undone already. To have it back, undo batch {undo}, which undid it",
);
const TOO_LATE: Message = Message::new(
    "too_late_to_undo",
    "取り消せるのは {days} 日以内の操作です。アイテムごとの履歴からは、今も戻せます",
    "A batch can be undone for {days} days. Each item can still go back in its own history",
);
const IDS_FREED: Message = Message::new(
    "move_undone",
    "移行の取り消しは元に戻せません。「サイトの移行」から、もう一度移行してください",
    "The undo of a move cannot be taken back. Run the move again, under Move a site in",
);

/// Administrators see every batch, and other staff and the owners of personal trees their own.
pub fn require_batches(viewer: &Viewer) -> Result<UserId> {
    viewer.actor.require(viewer.actor.role.is_staff() || viewer.may_have_personal_tree())
}

pub async fn visible(tx: &ReadTx<'_>, actor: &Actor, id: i64) -> Result<batch::Model> {
    let (user, batch) = (require_batches(&tx.viewer(actor))?, batches::get(tx, id).await?);
    let is_theirs = actor.role.is_administrator() || batch.user_id == user.0;
    is_theirs.then_some(batch).ok_or_else(Error::not_found)
}

/// A move can be undone for as long as the site is a copy, so its deadline moves with the clock.
pub fn deadline(site: &Site, batch: &batch::Model, now: DateTime<Utc>) -> Result<DateTime<Utc>> {
    let from = if rehearsal::includes(site, batch.id)? { now } else { instant(batch.created_at) };
    Ok(from + batches::time_to_undo(&site.config))
}

/// Why the batch cannot be undone, if it cannot.
pub fn obstacle(site: &Site, batch: &batch::Model, now: DateTime<Utc>) -> Result<Option<Finding>> {
    Ok(if let Some(undo) = batch.undone_by {
        Some(UNDONE.with("undo", undo))
    } else if rehearsal::was_undone_by(site, batch.id)? {
        Some(IDS_FREED.into())
    } else {
        (deadline(site, batch, now)? <= now).then(|| TOO_LATE.with("days", site.config.undo_days))
    })
}

async fn undoable(tx: &ReadTx<'_>, actor: &Actor, id: i64) -> Result<batch::Model> {
    let batch = visible(tx, actor, id).await?;
    obstacle(&tx.site(), &batch, tx.now)?.map_or(Ok(batch), |why| Err(Error::conflict(why)))
}

async fn foresee(db: &Db, actor: &Actor, id: i64) -> Result<(UndoReport, UndoPlan)> {
    let tx = db.preview().await?;
    let batch = undoable(&tx, actor, id).await?;
    let mut undo = Undo::preview(&tx, actor, &batch);
    undo.run(Stage::Tree).await?;
    Ok((undo.report, undo.plan))
}

/// What refuses an undo as a whole must do so before any of it is written.
async fn check(db: &Db, actor: &Actor, id: i64) -> Result<()> {
    let tx = db.preview().await?;
    let batch = undoable(&tx, actor, id).await?;
    Undo::preview(&tx, actor, &batch).check().await
}

pub async fn preview(db: &Db, actor: &Actor, id: i64) -> Result<UndoReport> {
    let (report, plan) = foresee(db, actor, id).await?;
    Ok(UndoReport { token: Some(plans::store(db, actor, &id, &plan).await?), ..report })
}

/// With a preview's token, it is refused unless it does just what that showed.
pub async fn undo(db: &Db, actor: &Actor, id: i64, token: Option<&str>) -> Result<UndoReport> {
    let now = match token {
        Some(_) => foresee(db, actor, id).await?.1,
        None => check(db, actor, id).await.map(|()| UndoPlan::default())?,
    };
    let tx = db.write().await?;
    let undone = undoable(&tx, actor, id).await?;
    if let Some(token) = token {
        let promised: UndoPlan = plans::claim(&tx, actor, token, &id).await?;
        // A batch that is still running has reached more items since, and those are undone too.
        let (shown, mut moved) =
            (HashSet::<ItemId>::from_iter(promised.items.ids()), promised.items.moved(&now.items));
        moved.retain(|finding| finding.item.is_none_or(|item| shown.contains(&item)));
        if !moved.is_empty() || promised.others != now.others {
            return Err(plans::outdated(plans::OUTDATED, moved));
        }
    }
    let is_redo = from_name::<BatchKind>(&undone.kind)? == BatchKind::Undo;
    let kind = if is_redo { BatchKind::Redo } else { BatchKind::Undo };
    let undo = batches::begin(&tx, actor, kind, &from_json(&undone.name)?).await?;
    let begun = batch::Model {
        undoes: Some(id),
        progress: Some(to_json(&Stage::Tree)?),
        report: Some(to_json(&UndoReport { batch: Some(undo), ..UndoReport::default() })?),
        ..batches::get(&tx, undo).await?
    };
    batches::save(&tx, begun).await?;
    batches::mark_undone(&tx, id, undo).await?;
    if rehearsal::includes(&tx.site(), id)? {
        rehearsal::add_undo(&tx, undo).await?;
    }
    jobs::enqueue(&tx, HANDLER.kind, &undo.to_string(), &undo, JOB_DELAY).await?;
    tx.commit().await?;
    while take_turn(db, undo).await? {}
    report_of(&batches::get(db.read(), undo).await?)
}

/// 404 for a batch that is no undo.
pub fn report_of(undo: &batch::Model) -> Result<UndoReport> {
    from_json(undo.report.as_deref().ok_or_else(Error::not_found)?)
}

/// Whether there is more to do.
async fn take_turn(db: &Db, id: i64) -> Result<bool> {
    let tx = db.write().await?;
    let batch = batches::get(&tx, id).await?;
    let Some((stage, undone)) = batch.progress.as_deref().zip(batch.undoes) else {
        return Ok(false);
    };
    let (undone, mut report) = (batches::get(&tx, undone).await?, report_of(&batch)?);
    tx.set_batch(Some(id));
    // It ends early once it is undone itself, or is refused as a whole, say because its user lost a role.
    let mut next = None;
    if batch.undone_by.is_none() {
        let actor = users::get(&tx, UserId(batch.user_id)).await?.actor()?;
        let mut undo = Undo::turn(&tx, &actor, &undone, report.clone());
        match tx.attempt(undo.run(from_json(stage)?)).await {
            Ok(stage) => (next, report) = (stage, undo.report),
            Err(error) => report.add(UndoRow::kept(
                format!("batch:{}", undone.id),
                from_json(&undone.name)?,
                error.into_refusal()?,
            )),
        }
    }
    let (progress, report) = (next.as_ref().map(to_json).transpose()?, Some(to_json(&report)?));
    batches::save(&tx, batch::Model { progress, report, ..batch }).await?;
    tx.commit().await?;
    Ok(next.is_some())
}

async fn finish(app: Arc<App>, job: Job) -> Result<Outcome> {
    let id = from_json(&job.payload)?;
    while take_turn(&app.db, id).await? {}
    Ok(Outcome::Done)
}
