//! When the mail goes out. A period is one job, which makes one job for each address.

use std::sync::Arc;

use bunko_shared::mail::{MailKind, UsageMailSchedule, UsageMailSettings};
use chrono::{Datelike, Days, Months, NaiveDate, TimeDelta};
use serde::{Deserialize, Serialize};

use super::letters::{self, Letter};
use super::readers::{self, Reader};
use crate::app::App;
use crate::platform::error::Result;
use crate::reading::usage::store::day_number;
use crate::site::db::column::from_json;
use crate::site::db::{Conn, WriteTx};
use crate::site::jobs::{self, Handler, Job, Outcome};
use crate::site::mail::{self, Cover};
use crate::site::policy::Actor;
use crate::site::settings::{self, Setting};

pub const PERIOD_HANDLER: Handler = Handler {
    kind: "usage_mail_period",
    calls_out: true,
    retries: 10,
    run: |app, job| Box::pin(queue_letters(app, job)),
};
pub const HANDLER: Handler = Handler {
    kind: "usage_mail",
    calls_out: true,
    retries: mail::HANDLER.retries,
    run: |app, job| Box::pin(send(app, job)),
};
pub const TEST_HANDLER: Handler = Handler {
    kind: "usage_mail_test",
    calls_out: true,
    retries: 2,
    run: |app, job| {
        Box::pin(async move {
            let (mail, lang) = from_json(&job.payload)?;
            mail::deliver_in(&app, &job, &mail, Cover { lang, ..Cover::of(MailKind::Usage) }).await
        })
    },
};

/// Between two messages, so that a mail server's limit is not met and other mail gets through.
const GAP: TimeDelta = TimeDelta::seconds(1);

impl Setting for UsageMailSettings {
    const NAME: &'static str = "usage_mail";
}

#[derive(Default, Serialize, Deserialize)]
struct Progress {
    /// A job from before this time is dropped. In a restored site, the original has sent it.
    switched_on_at: i64,
    /// The last day that has been reported on, or passed over.
    done_until: NaiveDate,
}

impl Setting for Progress {
    const NAME: &'static str = "usage_mail_progress";
}

/// The last whole quarter or, under any other schedule, month.
pub(super) fn last_period(schedule: UsageMailSchedule, today: NaiveDate) -> (NaiveDate, NaiveDate) {
    let months = if schedule == UsageMailSchedule::Quarterly { 3 } else { 1 };
    let present = today - Days::new(today.day0().into()) - Months::new(today.month0() % months);
    (present - Months::new(months), present - Days::new(1))
}

/// The first mail goes out when the period under way ends.
pub(super) async fn save(tx: &WriteTx<'_>, actor: &Actor, new: &UsageMailSettings) -> Result<()> {
    let old: UsageMailSettings = tx.site().settings.get()?;
    settings::save(tx, actor, new).await?;
    if old.schedule == UsageMailSchedule::Off && new.schedule != UsageMailSchedule::Off {
        mail::require_on(&tx.site().config)?;
        let done_until = settings::read::<Progress>(tx).await?.done_until;
        let done_until = done_until.max(last_period(new.schedule, tx.today).1);
        settings::put(tx, &Progress { switched_on_at: tx.timestamp(), done_until }).await?;
    }
    Ok(())
}

/// For a database that is being restored, which may be a trial.
pub async fn switch_off(conn: &Conn) -> Result<()> {
    settings::put(conn, &UsageMailSettings::default()).await
}

async fn due(conn: &Conn, today: NaiveDate) -> Result<Option<(Progress, (NaiveDate, NaiveDate))>> {
    let schedule = settings::read::<UsageMailSettings>(conn).await?.schedule;
    let (progress, (from, to)) =
        (settings::read::<Progress>(conn).await?, last_period(schedule, today));
    // After a change from months to quarters, no day is reported twice.
    let from = from.max(progress.done_until + Days::new(1));
    Ok((schedule != UsageMailSchedule::Off && from <= to).then_some((progress, (from, to))))
}

/// With several nodes, only the one that advances the progress queues the period.
pub async fn queue_if_due(app: &App) -> Result<()> {
    if due(app.db.read(), app.db.today()).await?.is_none() {
        return Ok(());
    }
    let tx = app.db.write().await?;
    if let Some((progress, period)) = due(&tx, tx.today).await? {
        settings::put(&tx, &Progress { done_until: period.1, ..progress }).await?;
        // The pause lets every node save the counts of the period's last minutes.
        jobs::enqueue(
            &tx,
            PERIOD_HANDLER.kind,
            &period.1.to_string(),
            &period,
            TimeDelta::minutes(5),
        )
        .await?;
    }
    tx.commit().await
}

async fn is_wanted(conn: &Conn, job: &Job) -> Result<bool> {
    Ok(settings::read::<UsageMailSettings>(conn).await?.schedule != UsageMailSchedule::Off
        && settings::read::<Progress>(conn).await?.switched_on_at <= job.created_at)
}

async fn queue_letters(app: Arc<App>, job: Job) -> Result<Outcome> {
    if !is_wanted(app.db.read(), &job).await? {
        return Ok(Outcome::Done);
    }
    let letters = letters::of_period(&app, from_json(&job.payload)?).await?;
    let (mut turns, mut delay) = (app.db.in_turns(), TimeDelta::zero());
    for letter in letters {
        let tx = turns.tx().await?;
        let (reader, last_day) =
            (readers::at(tx, &letter.address).await?, day_number(letter.to).into());
        if !reader.stopped && reader.queued_until < last_day {
            tx.upsert(Reader { queued_until: last_day, ..reader }).await?;
            let subject = format!("{} {}", letter.to, letter.address);
            jobs::enqueue(tx, HANDLER.kind, &subject, &letter, delay).await?;
            delay += GAP;
        }
    }
    turns.finish().await?;
    Ok(Outcome::Done)
}

/// The link is made when the mail is sent, so that no job row holds a secret.
async fn send(app: Arc<App>, job: Job) -> Result<Outcome> {
    let (letter, tx) = (from_json::<Letter>(&job.payload)?, app.db.write().await?);
    let reader = readers::at(&tx, &letter.address).await?;
    if reader.stopped || !is_wanted(&tx, &job).await? {
        return Ok(Outcome::Done);
    }
    let (link, lang) = (readers::new_link(&tx, &reader).await?, reader.language());
    tx.commit().await?;
    let message = letter.write(&app, lang, &link).await?;
    mail::deliver_in(
        &app,
        &job,
        &message,
        Cover { kind: MailKind::Usage, lang, unsubscribe: Some(link) },
    )
    .await
}
