//! The job that sends a webhook's deliveries in order, signed as Standard Webhooks describes. Each
//! webhook has one job, so a receiver that is down holds up no other.

use anyhow::Context;
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use bunko_shared::Finding;
use bunko_shared::webhooks::{Webhook, WebhookDeliveryStatus as Status, WebhookMessage};
use chrono::TimeDelta;
use hmac::{Hmac, KeyInit, Mac};
use reqwest::Method;
use reqwest::header::CONTENT_TYPE;
use sha2::Sha256;

use super::deliveries;
use super::registry::{SECRET_PREFIX, Webhooks};
use crate::app::App;
use crate::platform::clock::instant;
use crate::platform::error::Result;
use crate::platform::http_client::{PATIENCE, Service};
use crate::site::db::WriteTx;
use crate::site::db::column::from_json;
use crate::site::jobs::{self, Handler, Job, Outcome};

const KIND: &str = "webhook";
/// A delivery that still fails after this long gives way to the next.
const TRIED_FOR: TimeDelta = TimeDelta::days(1);

pub const HANDLER: Handler = Handler {
    kind: KIND,
    calls_out: true,
    // It is deliveries that are given up on, and the job ends when none is left.
    retries: i32::MAX,
    run: |app, job| Box::pin(async move { send_next(&app, &job).await }),
};

fn subject(webhook: i64) -> String {
    format!("webhook:{webhook}")
}

pub(super) async fn queue(tx: &WriteTx<'_>, webhook: i64) -> Result<()> {
    jobs::enqueue(tx, KIND, &subject(webhook), &webhook, TimeDelta::zero()).await
}

pub(super) async fn stop(tx: &WriteTx<'_>, webhook: i64) -> Result<()> {
    jobs::cancel(tx, KIND, &subject(webhook)).await
}

/// Ends the pause after a failed attempt.
pub(super) async fn hurry(tx: &WriteTx<'_>, webhook: i64) -> Result<()> {
    stop(tx, webhook).await?;
    match deliveries::first_waiting(tx, webhook).await? {
        Some(_) => queue(tx, webhook).await,
        None => Ok(()),
    }
}

async fn send_next(app: &App, job: &Job) -> Result<Outcome> {
    let (id, all) = (from_json(&job.payload)?, Webhooks::of(&*app.db.site().await?)?);
    let webhook = all.get(id).filter(|webhook| webhook.enabled);
    let next = deliveries::first_waiting(app.db.read(), id).await?;
    let Some((webhook, delivery)) = webhook.zip(next) else { return Ok(Outcome::Done) };
    let error = call(webhook, &delivery.message, app.db.now().timestamp()).await?;
    let tx = app.db.write().await?;
    let status = match error {
        None => Status::Delivered,
        Some(_) if tx.now - instant(delivery.queued_at) < TRIED_FOR => Status::Waiting,
        Some(_) => Status::Failed,
    };
    deliveries::note_attempt(&tx, &delivery, status, error.as_ref()).await?;
    let is_last = deliveries::first_waiting(&tx, id).await?.is_none();
    if status != Status::Waiting && !is_last {
        // A new job, so that the next delivery's pauses start from the shortest.
        queue(&tx, id).await?;
    }
    tx.commit().await?;
    Ok(error.filter(|_| status == Status::Waiting).map_or(Outcome::Done, Outcome::Retry))
}

/// Gives what went wrong, unless the receiver took it.
async fn call(webhook: &Webhook, body: &str, seconds: i64) -> Result<Option<Finding>> {
    let WebhookMessage { id, .. } = from_json(body)?;
    let key = webhook.secret.as_deref().and_then(|secret| secret.strip_prefix(SECRET_PREFIX));
    let key =
        key.and_then(|key| BASE64_STANDARD.decode(key).ok()).context("a webhook has no secret")?;
    let mut mac = Hmac::<Sha256>::new_from_slice(&key).expect("HMAC takes a key of any length");
    mac.update(format!("{id}.{seconds}.{body}").as_bytes());
    let signature = BASE64_STANDARD.encode(mac.finalize().into_bytes());
    let receiver = Service { name: "Webhook", base: &webhook.url };
    let request = receiver
        .request(Method::POST, &webhook.url)
        .header(CONTENT_TYPE, "application/json")
        .header("webhook-id", id)
        .header("webhook-timestamp", seconds)
        .header("webhook-signature", format!("v1,{signature}"))
        .body(body.to_owned());
    Ok(match receiver.call(request, PATIENCE).await {
        Ok(reply) if (200..300).contains(&reply.status) => None,
        Ok(reply) => Some(receiver.trouble(&reply)),
        Err(cause) => Some(cause),
    })
}
