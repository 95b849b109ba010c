//! What webhooks are told. For items, a job follows the feed of changes as a guest, so a delivery
//! names no item that was never public.

use std::collections::HashSet;

use bunko_shared::ItemId;
use bunko_shared::webhooks::{DecisionOutcome, WebhookEvent, WebhookSubjects};
use bunko_shared::workflow::ActivityStatus;
use chrono::TimeDelta;
use sea_orm::ColumnTrait;
use serde::{Deserialize, Serialize};

use super::deliveries;
use super::registry::Webhooks;
use crate::app::App;
use crate::platform::error::Result;
use crate::reading::changes::{self, Cursor, Difference, Effort, Moment};
use crate::records::items::state::State;
use crate::site::db::{WriteTx, fingerprint};
use crate::site::history::entities::entry;
use crate::site::history::{Logged, looking_back};
use crate::site::jobs::{self, Handler, Outcome};
use crate::site::policy::Actor;
use crate::site::settings::{self, Setting};

const KIND: &str = "webhook_events";
const ITEMS_PER_DELIVERY: usize = 1000;

pub(super) const OF_ITEMS: [(Difference, WebhookEvent); 3] = [
    (Difference::Appeared, WebhookEvent::Published),
    (Difference::Edited, WebhookEvent::Changed),
    (Difference::Gone, WebhookEvent::Withdrawn),
];

pub const HANDLER: Handler = Handler {
    kind: KIND,
    calls_out: false,
    retries: 20,
    run: |app, _| Box::pin(async move { announce_changes(&app).await }),
};

/// How far the webhooks have been told.
#[derive(Default, Serialize, Deserialize)]
struct Told(Cursor);

impl Setting for Told {
    const NAME: &'static str = "webhook_cursor";
}

/// For the first webhook, which is not told of what came before it.
pub(super) async fn begin_following(tx: &WriteTx<'_>) -> Result<()> {
    let now = Moment::now(tx, &tx.viewer(&Actor::GUEST)).await?;
    settings::put(tx, &Told(Cursor::at(now))).await
}

pub async fn look_for_changes(tx: &WriteTx<'_>) -> Result<()> {
    if Webhooks::of(&tx.site())?.follow_items() {
        jobs::enqueue(tx, KIND, "site", &(), TimeDelta::zero()).await?;
    }
    Ok(())
}

pub async fn announce_decision(
    tx: &WriteTx<'_>,
    item: ItemId,
    activity: &str,
    status: ActivityStatus,
    is_returned: bool,
) -> Result<()> {
    let outcome = match status {
        ActivityStatus::InProgress if is_returned => DecisionOutcome::Returned,
        ActivityStatus::InProgress => DecisionOutcome::Advanced,
        ActivityStatus::Finished => DecisionOutcome::Finished,
        ActivityStatus::Rejected => DecisionOutcome::Rejected,
        ActivityStatus::Cancelled => DecisionOutcome::Cancelled,
    };
    let activity = Some(activity.to_owned());
    let subjects = WebhookSubjects { items: vec![item], activity, outcome: Some(outcome) };
    announce(tx, WebhookEvent::Decided, &subjects).await
}

async fn announce(tx: &WriteTx<'_>, event: WebhookEvent, subjects: &WebhookSubjects) -> Result<()> {
    let all = Webhooks::of(&tx.site())?;
    for webhook in all.listening_for(event) {
        deliveries::add(tx, webhook.id, event, subjects.clone()).await?;
    }
    Ok(())
}

/// Turns one page of the feed into deliveries.
async fn announce_changes(app: &App) -> Result<Outcome> {
    let (conn, guest) = (app.db.read(), app.viewer(Actor::GUEST).await?);
    let told: Told = settings::read(conn).await?;
    let mut page = changes::next_page(
        &app.db,
        &guest,
        None,
        told.0.clone(),
        ITEMS_PER_DELIVERY,
        Effort::FOR_USERS,
    )
    .await?;
    // A migration causes no outside call.
    let edited = page.entries.iter().filter(|entry| entry.difference != Difference::Gone);
    let subjects = edited.map(|entry| State::subject(entry.id.0)).collect();
    let (since, is_migration) =
        (told.0.revision() + 1..=i64::MAX, entry::Column::Detail.eq("migration"));
    let migrated = looking_back::logged_among(conn, subjects, since, is_migration).await?;
    let migrated = HashSet::<String>::from_iter(migrated);
    page.entries.retain(|entry| !migrated.contains(&State::subject(entry.id.0)));

    let tx = app.db.write().await?;
    // Otherwise the page has been told meanwhile, or the webhooks have begun anew.
    let is_current = fingerprint(&settings::read::<Told>(&tx).await?)? == fingerprint(&told)?;
    if is_current {
        for (difference, event) in OF_ITEMS {
            let alike = page.entries.iter().filter(|entry| entry.difference == difference);
            let items = Vec::from_iter(alike.map(|entry| entry.id));
            if !items.is_empty() {
                announce(&tx, event, &WebhookSubjects { items, ..Default::default() }).await?;
            }
        }
        settings::put(&tx, &Told(page.cursor)).await?;
        tx.commit().await?;
    }
    Ok(match page.more || !is_current {
        true => Outcome::Continue { after: TimeDelta::zero(), payload: "null".to_owned() },
        false => Outcome::Done,
    })
}
