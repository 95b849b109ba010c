//! Mail over SMTP. Each message is a job, so a mail server that is down holds nothing up.

use std::time::Duration;

use anyhow::{Context, anyhow};
use bunko_shared::Message;
use chrono::TimeDelta;
use lettre::message::Mailbox;
use lettre::message::header::ContentType;
use lettre::{AsyncSmtpTransport, AsyncTransport, Tokio1Executor};
use serde::{Deserialize, Serialize};

use crate::app::App;
use crate::config::Config;
use crate::db::WriteTx;
use crate::db::column::from_json;
use crate::error::Result;
use crate::jobs::{self, Handler, Job, Outcome};

/// With the growing pauses, it tries for about a day.
pub const HANDLER: Handler = Handler {
    kind: "mail",
    retries: 34,
    run: |app, job| Box::pin(async move { deliver(&app, &job, &from_json(&job.payload)?).await }),
};
const TIMEOUT: Duration = Duration::from_secs(60);

const NOT_SENT: Message = Message::new(
    "mail_not_sent",
    "{to} へのメールを送信できませんでした: {cause}",
    "The mail to {to} could not be sent: {cause}",
);

type Transport = AsyncSmtpTransport<Tokio1Executor>;

#[derive(Serialize, Deserialize)]
pub struct Mail {
    pub to: String,
    pub subject: String,
    pub body: String,
}

pub fn is_on(config: &Config) -> bool {
    config.smtp_url.is_some()
}

/// Stops a start with settings that could never send.
pub fn check_settings(config: &Config) -> anyhow::Result<()> {
    if is_on(config) { post_office(config).map(drop) } else { Ok(()) }
}

fn post_office(config: &Config) -> anyhow::Result<(Transport, Mailbox)> {
    // The library's own message may quote the URL, which holds a password.
    let transport = Transport::from_url(config.smtp_url.as_deref().unwrap_or_default()).map_err(|_| {
        anyhow!("the setting `smtp_url` (BUNKO_SMTP_URL) is wrong: write it like smtps://user:password@mail.example.ac.jp")
    })?;
    let from = config.mail_from.as_deref().and_then(|from| from.parse().ok()).context(
        "the setting `mail_from` (BUNKO_MAIL_FROM) is wrong: write it like Repository <repository@example.ac.jp>",
    )?;
    Ok((transport.build(), from))
}

/// `about` tells staff what the mail concerns.
pub async fn enqueue(tx: &WriteTx<'_>, about: &str, mail: &Mail) -> Result<()> {
    // With the revision in its subject, a job never replaces an earlier mail.
    let subject = format!("{about} ({})", tx.revision);
    jobs::enqueue(tx, HANDLER.kind, &subject, mail, TimeDelta::zero()).await
}

pub async fn deliver(app: &App, job: &Job, mail: &Mail) -> Result<Outcome> {
    let not_sent =
        |cause: &dyn std::fmt::Display| NOT_SENT.with("to", &mail.to).with("cause", cause);
    let prepare = || -> anyhow::Result<_> {
        let (transport, from) = post_office(&app.config)?;
        // The same on each attempt, so that a mail sent twice can be shown once.
        let id = format!("<{}.{}@{}>", job.id, job.created_at, app.config.host());
        let envelope =
            lettre::Message::builder().from(from).to(mail.to.parse()?).message_id(Some(id));
        let heading = envelope.subject(&mail.subject).header(ContentType::TEXT_PLAIN);
        Ok((transport, heading.body(mail.body.clone())?))
    };
    let (transport, message) = match prepare() {
        Ok(prepared) => prepared,
        Err(error) => return Ok(Outcome::GiveUp(not_sent(&error))),
    };
    Ok(match tokio::time::timeout(TIMEOUT, transport.send(message)).await {
        Ok(Ok(_)) => Outcome::Done,
        Ok(Err(error)) if error.is_permanent() => Outcome::GiveUp(not_sent(&error)),
        Ok(Err(error)) => Outcome::Retry(not_sent(&error)),
        Err(elapsed) => Outcome::Retry(not_sent(&elapsed)),
    })
}
