//! The mail about requests. A reader's mail is written when it is sent, so that no job row holds
//! a token or anything that the reader typed.

use std::sync::Arc;

use bunko_shared::sharing::RequestStatus;
use bunko_shared::{Finding, ItemId, Lang, Text, paths};
use chrono::TimeDelta;
use sea_orm::EntityTrait;

use super::entities::{link, request};
use super::{confirmation, links};
use crate::app::App;
use crate::platform::error::Result;
use crate::records::accounts::users;
use crate::records::items::{Item, summary};
use crate::site::db::WriteTx;
use crate::site::db::column::{from_json, to_name};
use crate::site::jobs::{self, Handler, Job, Outcome};
use crate::site::mail::{self, Mail};
use crate::site::snapshot::Site;

pub const CONFIRMATION_HANDLER: Handler = Handler {
    kind: "request_confirmation",
    calls_out: true,
    retries: mail::HANDLER.retries,
    run: |app, job| Box::pin(send_confirmation(app, job)),
};
pub const ANSWER_HANDLER: Handler = Handler {
    kind: "request_answer",
    calls_out: true,
    retries: mail::HANDLER.retries,
    run: |app, job| Box::pin(send_answer(app, job)),
};

fn letter(site: &Site, to: String, subject: &str, paragraphs: &[&str]) -> Mail {
    let name = site.profile.name.get(Lang::Ja);
    let mut text = Vec::from_iter(paragraphs.iter().copied().filter(|text| !text.is_empty()));
    let contact = format!("お問い合わせ / Contact: {}", site.profile.contact_email);
    if !site.profile.contact_email.is_empty() {
        text.push(&contact);
    }
    Mail { to, subject: format!("[{name}] {subject}"), body: text.join("\n\n") }
}

/// A failed job outlasts its request, so its error keeps no address, however the server spells it.
async fn deliver_to_reader(app: &App, job: &Job, mail: &Mail) -> Result<Outcome> {
    let without_address = |finding: Finding| {
        let message = Text::from_fn(|lang| {
            let text = finding.message.get(lang).replace(&mail.to, "@");
            let words = text.split(' ').map(|word| if word.contains('@') { "…" } else { word });
            Vec::from_iter(words).join(" ")
        });
        Finding { message, ..finding }
    };
    Ok(match mail::deliver(app, job, mail).await? {
        Outcome::Retry(finding) => Outcome::Retry(without_address(finding)),
        Outcome::GiveUp(finding) => Outcome::GiveUp(without_address(finding)),
        outcome => outcome,
    })
}

pub(super) async fn queue_confirmation(tx: &WriteTx<'_>, mailbox: &str) -> Result<()> {
    let subject = format!("mailbox:{mailbox:.16}");
    jobs::enqueue(tx, CONFIRMATION_HANDLER.kind, &subject, &mailbox, TimeDelta::zero()).await
}

pub(super) async fn queue_answer(tx: &WriteTx<'_>, request: i64) -> Result<()> {
    if !mail::is_on(&tx.site().config) {
        return Ok(());
    }
    let subject = format!("request:{request}");
    jobs::enqueue(tx, ANSWER_HANDLER.kind, &subject, &request, TimeDelta::zero()).await
}

/// It may go to a stranger, so it has not a word that the sender chose.
async fn send_confirmation(app: Arc<App>, job: Job) -> Result<Outcome> {
    let (tx, name) = (app.db.write().await?, from_json::<String>(&job.payload)?);
    if !confirmation::is_unanswered(&tx, &name).await? {
        // An earlier attempt arrived after all.
        return Ok(Outcome::Done);
    }
    let Some(row) = confirmation::unconfirmed(&name).one(tx.conn()).await? else {
        // The request was erased first, so the mailbox has not had its one mail.
        confirmation::forget(&tx, &name).await?;
        return tx.commit().await.map(|()| Outcome::Done);
    };
    let (site, link) = (tx.site(), confirmation::new_link(&tx, &name).await?);
    tx.commit().await?;
    let paragraphs = [
        "このメールアドレスで、ファイルの利用申請がありました。7日以内に次のリンクを開いて、申請を確定してください。\
         心当たりがなければ、何もしないでください。これ以上メールは届きません。",
        "Someone asked for a file with this address. Open this link within 7 days to confirm the request. \
         If it was not you, do nothing: you will get no more mail.",
        &link,
    ];
    let mail = letter(&site, row.email, "利用申請の確認 / Confirm your request", &paragraphs);
    let outcome = deliver_to_reader(&app, &job, &mail).await?;
    if outcome.is_final_failure(&job, &CONFIRMATION_HANDLER) {
        // The mailbox has not had its one mail, so the next request may try again.
        let tx = app.db.write().await?;
        if confirmation::is_unanswered(&tx, &name).await? {
            confirmation::forget(&tx, &name).await?;
        }
        tx.commit().await?;
    }
    Ok(outcome)
}

async fn send_answer(app: Arc<App>, job: Job) -> Result<Outcome> {
    let tx = app.db.write().await?;
    let row = request::Entity::find_by_id(from_json::<i64>(&job.payload)?).one(tx.conn()).await?;
    let Some(row) = row else { return Ok(Outcome::Done) };
    let link = link::Entity::find_by_id(row.link_id.unwrap_or(0)).one(tx.conn()).await?;
    let site = tx.site();
    let (subject, news) = match link.filter(|link| !link.revoked) {
        Some(link) => {
            let day = link.ends_on;
            let url = site.config.url(&links::new_path(&tx, link.id).await?);
            let news = format!(
                "利用申請が承認されました。次のリンクから {day} までダウンロードできます。\n\n\
                 Your request is approved. This link gives you the file until {day}.\n\n{url}"
            );
            ("利用申請の承認 / Your request is approved", news)
        }
        None if row.status == to_name(RequestStatus::Declined) => (
            "利用申請の結果 / Your request is declined",
            "利用申請は承認されませんでした。\n\nYour request was declined.".to_owned(),
        ),
        None => return Ok(Outcome::Done),
    };
    tx.commit().await?;
    let about = format!("{}\n{}", row.file, site.config.url(&paths::item(ItemId(row.item_id))));
    let mail = letter(&site, row.email, subject, &[&news, &row.reply, &about]);
    deliver_to_reader(&app, &job, &mail).await
}

/// Tells those who may decide. Who asked stays on the site, where it is erased in time.
pub(super) async fn tell_deciders(tx: &WriteTx<'_>, item: &Item) -> Result<()> {
    let site = tx.site();
    let title = summary::title(&site, item)?.titles;
    let paragraphs = [
        "ファイルの利用申請が届きました。 / A reader has asked for a file.",
        title.get(Lang::Ja),
        &site.config.url("/requests"),
    ];
    for user in users::with_email(tx).await? {
        if mail::is_on(&site.config) && tx.viewer(&user.actor()?).may_edit(&item.filing) {
            let to = user.email.unwrap_or_default();
            let mail = letter(&site, to, "利用申請 / Request for a file", &paragraphs);
            mail::enqueue(tx, &format!("item:{} {}", item.id(), user.name), &mail).await?;
        }
    }
    Ok(())
}
