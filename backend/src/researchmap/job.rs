//! Sends one item. Each run takes one step from what the database says, so a run can be cut off
//! or repeated at any point: it polls the job under way, or else sends what is pending.

use std::collections::HashMap;
use std::sync::Arc;

use bunko_shared::researchmap::SendingStatus;
use bunko_shared::{Finding, ItemId};
use chrono::TimeDelta;
use sea_orm::FromQueryResult;

use super::achievement;
use super::bulk::{self, Progress, Verdict};
use super::client::{Client, Failure};
use super::ledger::{self, Action, Flight, Known, Line, PENDING};
use super::plan::{self, Plan, Step, Twin};
use super::{queue, reasons, recovery};
use crate::app::App;
use crate::db::column::from_json;
use crate::db::{Conn, WriteTx};
use crate::error::Result;
use crate::items;
use crate::jobs::{Handler, Job, Outcome};
use crate::policy::Actor;

pub const KIND: &str = "researchmap";
const RETRIES: i32 = 5;
const FIRST_POLL: TimeDelta = TimeDelta::seconds(1);
const SLOWEST_POLL: TimeDelta = TimeDelta::minutes(10);
const DEADLINE: TimeDelta = TimeDelta::hours(12);

pub const HANDLER: Handler =
    Handler { kind: KIND, retries: RETRIES, run: |app, job| Box::pin(run(app, job)) };

/// How long until the next step, or none when nothing is left to do.
type Next = Result<Option<TimeDelta>, Failure>;

async fn run(app: Arc<App>, job: Job) -> Result<Outcome> {
    let item: ItemId = from_json(&job.payload)?;
    let (status, reason) = match step(&app, item).await {
        Ok(None) => return Ok(Outcome::Done),
        Ok(Some(after)) => return Ok(Outcome::Continue { after, payload: job.payload }),
        Err(Failure::Passing(reason)) if job.attempts < RETRIES => (SendingStatus::Running, reason),
        Err(failure) => (SendingStatus::Failed, failure.into()),
    };
    let tx = app.db.write().await?;
    if status == SendingStatus::Failed {
        ledger::mark(&tx, item, PENDING, status, Some(&reason)).await?;
    } else {
        let sql = format!(
            "UPDATE researchmap_deliveries SET reason = $2 WHERE item_id = $1 AND {PENDING}"
        );
        tx.run(&sql, [item.0.into(), crate::db::column::to_json(&reason)?.into()]).await?;
    }
    tx.commit().await?;
    // A failure is shown, and sent again, by author. So the job itself has nothing left to do.
    Ok(if status == SendingStatus::Failed { Outcome::Done } else { Outcome::Retry(reason) })
}

async fn step(app: &App, item: ItemId) -> Next {
    let client = Client::new(app, &*app.db.site().await?).await?.map_err(Failure::Lasting)?;
    match ledger::flight(app.db.read(), item).await? {
        Some(flight) => poll(app, &client, item, flight).await,
        None if pending(app.db.read(), item).await?.is_empty() => Ok(None),
        None => send(app, &client, item).await,
    }
}

/// The authors still to be sent for, each with whether someone asked for it.
async fn pending(conn: &Conn, item: ItemId) -> Result<HashMap<i64, bool>> {
    #[derive(FromQueryResult)]
    struct Row {
        author_id: i64,
        requested: bool,
    }
    let sql = format!(
        "SELECT author_id, requested FROM researchmap_deliveries WHERE item_id = $1 AND {PENDING}"
    );
    Ok(conn
        .rows::<Row>(&sql, [item.0.into()])
        .await?
        .into_iter()
        .map(|row| (row.author_id, row.requested))
        .collect())
}

async fn send(app: &App, client: &Client<'_>, item: ItemId) -> Next {
    let twins = recovery::find_ids(app, client, item, &pending(app.db.read(), item).await?).await?;
    let tx = app.db.write().await?;
    let prepared = prepare(&tx, item, twins).await?;
    tx.commit().await?;
    let Some((mut flight, body)) = prepared else { return Ok(None) };
    let submitted = client.submit(body).await;
    let tx = app.db.write().await?;
    match &submitted {
        Ok(url) => {
            (flight.url, flight.sent_at) = (url.clone(), tx.timestamp());
            ledger::set_flight(&tx, item, Some(&flight)).await?;
        }
        Err(unsent) if unsent.is_certain => {
            for line in &flight.lines {
                note_unwritten(&tx, item, line).await?;
            }
        }
        Err(_) => {}
    }
    tx.commit().await?;
    submitted.map(|_| Some(FIRST_POLL)).map_err(|unsent| unsent.failure)
}

/// Settles the authors that need no call, and gives the request for the rest.
async fn prepare(
    tx: &WriteTx<'_>,
    id: ItemId,
    twins: HashMap<String, Twin>,
) -> Result<Option<(Flight, String)>> {
    let (guest, item) = (tx.viewer(&Actor::GUEST), items::store::get(tx, id).await?);
    if !guest.may_see(&item.filing) {
        ledger::mark(tx, id, PENDING, SendingStatus::NotSent, Some(&reasons::NOT_PUBLIC.into()))
            .await?;
        tx.run("UPDATE researchmap_items SET held = TRUE WHERE item_id = $1", [id.0.into()])
            .await?;
        return Ok(None);
    }
    let (mut plan, pending) = (Plan::load(tx, &guest, &item).await?, pending(tx, id).await?);
    plan.twins = twins;
    plan.find_twins(tx).await?;
    let (mut lines, mut body) = (Vec::new(), String::new());
    for author in &plan.authors {
        let Some(requested) = pending.get(&author.id) else { continue };
        let (status, reason) = match plan.step(author, *requested) {
            Step::Settle(status, reason) => (status, reason),
            // It goes in the next request.
            Step::Send(_, line)
                if lines.len() == bulk::MOST_LINES
                    || body.len() + line.len() >= bulk::MOST_BYTES =>
            {
                continue;
            }
            Step::Send(line, json) => {
                lines.push(line);
                body.extend([&json, "\n"]);
                (SendingStatus::Running, None)
            }
        };
        ledger::mark(tx, id, &format!("author_id = {}", author.id), status, reason.as_ref())
            .await?;
    }
    let Some(achievement) = plan.achievement.as_ref().ok().filter(|_| !lines.is_empty()) else {
        return Ok(None);
    };
    // Noted beforehand, since the answer may be lost and a twin may be sent meanwhile.
    for line in &lines {
        let noted = match (line.action, plan.known_of(&line.researcher)) {
            (Action::Insert, _) => {
                ledger::spend_request(tx, id, line.author).await?;
                let unconfirmed = Known::unconfirmed(&line.researcher, achievement.kind, None);
                Known { fields: achievement.fields.clone(), ..unconfirmed }
            }
            (Action::Update, Some(known)) => {
                let mut known = known.clone();
                let doc = achievement::changes(&known.fields, &achievement.fields, false);
                achievement::blur(&mut known.fields, &doc);
                known
            }
            _ => continue,
        };
        ledger::remember(tx, id, &noted).await?;
    }
    let (kind, fields) = (achievement.kind, achievement.fields.clone());
    Ok(Some((
        Flight { url: String::new(), sent_at: 0, kind, fields, lines, failed_polls: 0 },
        body,
    )))
}

async fn poll(app: &App, client: &Client<'_>, item: ItemId, mut flight: Flight) -> Next {
    let waited = TimeDelta::milliseconds(app.db.now().timestamp_millis() - flight.sent_at);
    let verdicts = match client.own_address(&flight.url) {
        Some(url) => match bulk::poll(client, &url, flight.lines.len()).await {
            Ok(Progress::Working) if waited < DEADLINE => {
                if std::mem::take(&mut flight.failed_polls) > 0 {
                    save(app, item, &flight).await?;
                }
                return Ok(Some((waited / 2).clamp(FIRST_POLL, SLOWEST_POLL)));
            }
            Ok(Progress::Working) => Err(reasons::NO_RESULT.into()),
            Ok(Progress::Finished(verdicts)) => Ok(verdicts),
            Err(Failure::Lasting(reason)) => Err(reason),
            Err(Failure::Passing(reason)) => {
                let failed = flight.failed_polls;
                // The flight stays, so that sending again first reads its result.
                flight.failed_polls = (failed + 1) % (RETRIES + 1);
                save(app, item, &flight).await?;
                return if failed < RETRIES {
                    Ok(Some(FIRST_POLL * (1 << failed)))
                } else {
                    Err(Failure::Lasting(reason))
                };
            }
        },
        None => Err(reasons::FOREIGN_ADDRESS.into()),
    };
    let tx = app.db.write().await?;
    ledger::set_flight(&tx, item, None).await?;
    let mut again = None;
    for (line, verdict) in flight.lines.iter().zip(verdicts.iter().flatten()) {
        again = record(&tx, item, &flight, line, verdict).await?.or(again);
    }
    tx.commit().await?;
    verdicts.map_err(Failure::Lasting)?;
    again.map_or(Ok(Some(TimeDelta::zero())), |reason| Err(Failure::Passing(reason)))
}

async fn save(app: &App, item: ItemId, flight: &Flight) -> Result<()> {
    let tx = app.db.write().await?;
    ledger::set_flight(&tx, item, Some(flight)).await?;
    tx.commit().await
}

/// An insert that is known to have failed leaves no doubt of its own.
async fn note_unwritten(tx: &WriteTx<'_>, item: ItemId, line: &Line) -> Result<()> {
    if line.action == Action::Insert && !line.in_doubt {
        ledger::forget(tx, item, &line.researcher).await?;
    }
    Ok(())
}

/// Has an item write its achievement again, after the flight of another has gone into it.
async fn repair(tx: &WriteTx<'_>, item: ItemId, researcher: &str, flight: &Flight) -> Result<()> {
    let all = ledger::known(tx, item).await?;
    for mut known in all.into_iter().filter(|known| known.researcher == researcher) {
        achievement::blur(&mut known.fields, &flight.fields);
        ledger::remember(tx, item, &known).await?;
    }
    queue::follow_record(tx, item).await
}

/// Gives a reason if the line calls for a retry.
async fn record(
    tx: &WriteTx<'_>,
    item: ItemId,
    flight: &Flight,
    line: &Line,
    verdict: &Verdict,
) -> Result<Option<Finding>> {
    if !matches!(verdict, Verdict::Done { .. } | Verdict::Unknown) {
        note_unwritten(tx, item, line).await?;
    }
    let (status, reason) = match (verdict, line.action) {
        (
            Verdict::Done { kept: false, .. } | Verdict::Refused { not_found: true, .. },
            Action::Delete,
        ) => {
            return ledger::forget(tx, item, &line.researcher).await.map(|()| None);
        }
        (Verdict::Done { .. }, Action::Delete) => plan::settled(true),
        (Verdict::Done { id: Some(id), kept }, Action::Insert)
            if let Some(other) = ledger::other_holder(tx, item, &line.researcher, id).await? =>
        {
            // Two items that shared an achievement would overwrite and delete each other's.
            ledger::forget(tx, item, &line.researcher).await?;
            if !kept {
                repair(tx, other, &line.researcher, flight).await?;
            }
            (SendingStatus::Failed, Some(reasons::TAKEN_FOR_ANOTHER.with("id", other)))
        }
        (Verdict::Done { id, kept }, _) => {
            let known =
                Known::unconfirmed(&line.researcher, flight.kind, line.id.clone().or(id.clone()));
            ledger::remember(
                tx,
                item,
                &Known { fields: flight.fields.clone(), kept: *kept, ..known },
            )
            .await?;
            plan::settled(*kept)
        }
        (Verdict::Refused { not_found: true, .. }, Action::Update) => {
            ledger::remember(
                tx,
                item,
                &Known { kept: true, ..Known::unconfirmed(&line.researcher, flight.kind, None) },
            )
            .await?;
            (SendingStatus::Failed, Some(reasons::ACHIEVEMENT_GONE.into()))
        }
        (Verdict::Refused { reason, .. }, _) => (SendingStatus::Failed, Some(reason.clone())),
        (Verdict::NotTried, _) => return Ok(None),
        (Verdict::Clashed, _) => return Ok(Some(reasons::CONFLICT.into())),
        (Verdict::Unknown, _) => return Ok(Some(reasons::NO_RESULT.into())),
    };
    // An author who is waiting again has a newer edit to be sent.
    let still_running = format!("author_id = {} AND status = 'running'", line.author);
    ledger::mark(tx, item, &still_running, status, reason.as_ref()).await.map(|()| None)
}
