//! Sends one item. Each run takes one step from what the database says, so a run can be cut off
//! or repeated at any point: it polls the job under way, or else sends what is pending, or
//! else undoes what a twin changed, or else takes back what no longer holds.

use std::collections::HashMap;
use std::sync::Arc;

use bunko_shared::ItemId;
use bunko_shared::researchmap::SendingStatus;
use chrono::TimeDelta;

use super::bulk::{self, Progress};
use super::client::{Client, Failure};
use super::deliveries::{self, is_for, is_pending, pending};
use super::ledger::{self, Action, Flight};
use super::plan::{Plan, Step, Twin};
use super::{comparison, queue, reasons, recovery, results, retraction, twins};
use crate::app::App;
use crate::platform::error::Result;
use crate::records::items;
use crate::site::db::WriteTx;
use crate::site::db::column::from_json;
use crate::site::jobs::{Handler, Job, Outcome};
use crate::site::policy::Actor;

pub const KIND: &str = "researchmap";
const RETRIES: i32 = 5;
const FIRST_POLL: TimeDelta = TimeDelta::seconds(1);
const SLOWEST_POLL: TimeDelta = TimeDelta::minutes(10);
const DEADLINE: TimeDelta = TimeDelta::hours(12);

pub const HANDLER: Handler = Handler {
    kind: KIND,
    calls_out: true,
    retries: RETRIES,
    run: |app, job| Box::pin(run(app, job)),
};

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
    if status == SendingStatus::Failed && pending(&tx, item).await?.is_empty() {
        // A retraction or a repair belongs to no author, so its failure is shown as the job's.
        let (guest, item) = (tx.viewer(&Actor::GUEST), items::store::get(&tx, item).await?);
        if !retraction::due(&tx, &guest, &item).await?.is_empty()
            || twins::due(&tx, item.id()).await?.is_some()
        {
            return Ok(Outcome::GiveUp(reason));
        }
    }
    if status == SendingStatus::Failed {
        deliveries::mark(&tx, item, is_pending(), status, Some(&reason)).await?;
    } else {
        deliveries::explain_delay(&tx, item, &reason).await?;
    }
    tx.commit().await?;
    // A failure is shown, and sent again, by author. So the job itself has nothing left to do.
    Ok(if status == SendingStatus::Failed { Outcome::Done } else { Outcome::Retry(reason) })
}

async fn step(app: &App, item: ItemId) -> Next {
    let client = Client::new(app, &*app.db.site().await?).await?.map_err(Failure::Lasting)?;
    if let Some(flight) = ledger::flight(app.db.read(), item).await? {
        return poll(app, &client, item, flight).await;
    }
    let mut prepared = next_sending(app, &client, item).await?;
    if prepared.is_none() {
        prepared = twins::prepare(app, item).await?;
    }
    if prepared.is_none() {
        prepared = retraction::prepare(app, &client, item).await?;
    }
    match prepared {
        Some((flight, body)) => submit(app, &client, item, flight, body).await,
        None => Ok(None),
    }
}

async fn next_sending(
    app: &App,
    client: &Client<'_>,
    item: ItemId,
) -> Result<Option<(Flight, String)>, Failure> {
    let pending = pending(app.db.read(), item).await?;
    if pending.is_empty() {
        return Ok(None);
    }
    let twins = recovery::find_ids(app, client, item, &pending).await?;
    let tx = app.db.write().await?;
    let prepared = prepare(&tx, item, twins).await?;
    tx.commit().await?;
    Ok(prepared)
}

async fn submit(
    app: &App,
    client: &Client<'_>,
    item: ItemId,
    mut flight: Flight,
    body: String,
) -> Next {
    let submitted = client.submit(body).await;
    let tx = app.db.write().await?;
    match &submitted {
        Ok(url) => {
            (flight.url, flight.sent_at) = (url.clone(), tx.timestamp());
            ledger::set_flight(&tx, item, Some(&flight)).await?;
        }
        Err(unsent) if unsent.is_certain => {
            for line in &flight.lines {
                results::note_unwritten(&tx, item, line).await?;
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
        deliveries::mark(
            tx,
            id,
            is_pending(),
            SendingStatus::NotSent,
            Some(&reasons::NOT_PUBLIC.into()),
        )
        .await?;
        queue::set_held(tx, id, true).await?;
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
        deliveries::mark(tx, id, is_for(author.id), status, reason.as_ref()).await?;
    }
    let Some(achievement) = plan.achievement.as_ref().ok().filter(|_| !lines.is_empty()) else {
        return Ok(None);
    };
    let flight = Flight::new(achievement.kind, achievement.fields.clone(), lines);
    // Noted beforehand, since the answer may be lost and a twin may be sent meanwhile.
    for line in &flight.lines {
        let noted = match (line.action, plan.known_of(&line.researcher)) {
            (Action::Insert, _) => {
                deliveries::spend_request(tx, id, line.author).await?;
                flight.carried_by(line)
            }
            (Action::Update, Some(known)) => {
                let mut known = known.clone();
                let doc = comparison::changes(&known.fields, &flight.fields, false);
                comparison::blur(&mut known.fields, &doc);
                known
            }
            _ => continue,
        };
        ledger::remember(tx, id, &noted).await?;
    }
    Ok(Some((flight, body)))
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
    let answered = || flight.lines.iter().zip(verdicts.iter().flatten());
    for (line, verdict) in answered() {
        twins::note(app, client, item, &flight, line, verdict).await?;
    }
    let tx = app.db.write().await?;
    ledger::set_flight(&tx, item, None).await?;
    let mut again = None;
    for (line, verdict) in answered() {
        again = results::record(&tx, item, &flight, line, verdict).await?.or(again);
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
