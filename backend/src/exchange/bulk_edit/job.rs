//! An edit as it runs, in short transactions. Each takes items off the list of those that wait in
//! the same commit that changes them, so the request and the job can both take turns, a restart
//! loses nothing, and nothing is done twice.

use std::sync::Arc;
use std::time::Instant;

use bunko_shared::bulk::{BulkChange, RowCounts, RowOutcome, RowReport};
use bunko_shared::{Finding, Message, UserId};
use chrono::TimeDelta;
use futures_util::FutureExt;

use super::entities::edit;
use super::store::{self, Waiting};
use super::{change, whole};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::records::accounts::users;
use crate::records::items;
use crate::site::db::column::{from_json, to_json};
use crate::site::db::{Conn, Db, TURN, WriteTx};
use crate::site::history::batches;
use crate::site::jobs::{self, Handler, Job, Outcome};
use crate::site::plans::ItemRevisions;
use crate::site::policy::Actor;

pub const HANDLER: Handler = Handler {
    kind: batches::BULK_EDIT_JOB,
    calls_out: false,
    retries: 3,
    run: |app, job| go_on(app, job).boxed_local(),
};

const USER_GONE: Message = Message::new(
    "editor_deactivated",
    "この一括編集を始めたユーザーが無効になったか権限を失ったため、残りは実行しませんでした",
    "The user who began this edit was deactivated or is no longer staff, so the rest was not done",
);
const FAILED: Message = Message::new(
    "bulk_edit_failed",
    "エラーのため止まっています。管理者が「失敗したジョブ」で再試行すると、続きから再開します",
    "An error has stopped it. It goes on from there when an administrator tries it again under Failed jobs",
);
const DISCARDED: Message = Message::new(
    "bulk_edit_discarded",
    "ジョブが破棄されたため、残りは実行しませんでした",
    "Its job was discarded, so the rest was not done",
);

async fn go_on(app: Arc<App>, job: Job) -> Result<Outcome> {
    // Items can be hidden on a full disk, by the job as by the request.
    let _loan = app.reserve.lend();
    Ok(match take_turn(&app.db, from_json(&job.payload)?).await? {
        true => Outcome::Continue { after: TimeDelta::zero(), payload: job.payload },
        false => Outcome::Done,
    })
}

/// Why no job will take the edit further. It means nothing once the edit has ended.
pub(super) async fn standstill(conn: &Conn, id: i64) -> Result<Option<Finding>> {
    Ok(match jobs::about(conn, HANDLER.kind, vec![id.to_string()]).await?.first() {
        Some(job) => (job.status == jobs::FAILED).then(|| FAILED.into()),
        None => Some(DISCARDED.into()),
    })
}

/// Whether there is more to do.
pub(super) async fn take_turn(db: &Db, id: i64) -> Result<bool> {
    let tx = db.write().await?;
    let mut edit = store::get(&tx, id).await?;
    if !edit.is_running {
        return Ok(false);
    }
    let change = from_json(&edit.change)?;
    match resume(&tx, id, &change).await {
        Ok(actor) => edit_some(&tx, &actor, &change, &mut edit).await?,
        Err(error) => {
            edit.stopped = error.into_refusal()?.first().map(to_json).transpose()?;
            store::drop_parts(&tx, id).await?;
        }
    }
    let is_running = store::next_part(&tx, id).await?.is_some();
    if !is_running {
        jobs::cancel(&tx, HANDLER.kind, &id.to_string()).await?;
    }
    tx.upsert(edit::Model { is_running, ..edit }).await?;
    tx.commit().await?;
    Ok(is_running)
}

/// Joins the batch and gives its user, unless something since the last turn forbids going on.
async fn resume(tx: &WriteTx<'_>, id: i64, change: &BulkChange) -> Result<Actor> {
    batches::join(tx, id).await?;
    whole::check(tx, change).await?;
    let user = users::get(tx, UserId(batches::get(tx, id).await?.user_id)).await?;
    let actor = user.actor()?;
    (user.active && actor.role.is_staff())
        .then_some(actor)
        .ok_or_else(|| Error::conflict(USER_GONE))
}

async fn edit_some(
    tx: &WriteTx<'_>,
    actor: &Actor,
    change: &BulkChange,
    edit: &mut edit::Model,
) -> Result<()> {
    let Some(part) = store::next_part(tx, edit.id).await? else { return Ok(()) };
    let waiting: Vec<Waiting> = from_json(&part.waiting)?;
    let mut counts: RowCounts = from_json(&edit.counts)?;
    let (began, mut reports) = (Instant::now(), Vec::new());
    for next in &waiting {
        let report = edit_one(tx, actor, change, *next).await?;
        counts.add(report.outcome);
        reports.push(report);
        if began.elapsed() > TURN {
            break;
        }
    }
    edit.counts = to_json(&counts)?;
    store::advance(tx, part, &reports, &waiting[reports.len()..]).await
}

/// Others write between the turns, so an item that has moved since the preview is refused by itself.
async fn edit_one(
    tx: &WriteTx<'_>,
    actor: &Actor,
    change: &BulkChange,
    Waiting(id, promised): Waiting,
) -> Result<RowReport> {
    let item = items::store::get(tx, id).await?;
    let report = change::foresee(tx, actor, &item, change).await?;
    let making = async {
        if let Some(promised) = promised {
            let promise = ItemRevisions::from_iter([(id, promised)]);
            promise.require_unmoved(id, change::stamp(&item, &report)?)?;
        }
        if report.outcome == RowOutcome::Changed {
            tx.attempt(change::make(tx, actor, &item, change)).await?;
        }
        Ok(report)
    };
    making.await.or_else(|error| change::refused(tx, &item, error))
}
