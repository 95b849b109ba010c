//! Asking an author for a manuscript, with a link that needs no account.

use std::sync::Arc;

use bunko_shared::mail::MailKind;
use bunko_shared::mandate::missing::{
    LINK_DAYS, ManuscriptRequest, ManuscriptRequestState, NewManuscriptRequest,
};
use bunko_shared::{Lang, Message, display, doi};
use chrono::{DateTime, NaiveDate, TimeDelta, Utc};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, Select};

use super::entities::{link, request};
use super::{store, waiting};
use crate::app::App;
use crate::platform::clock::instant;
use crate::platform::error::{Error, Result};
use crate::records::{items, workflow};
use crate::site::db::column::from_json;
use crate::site::db::{Conn, Db, WriteTx};
use crate::site::jobs::{self, Handler, Job, Outcome};
use crate::site::mail::{self, Cover, Mail, wording};
use crate::site::policy::Actor;
use crate::site::{credentials, history};

/// The link is made when the mail is sent, so that no job row holds a secret.
pub const HANDLER: Handler = Handler {
    kind: "manuscript_request",
    calls_out: true,
    retries: mail::HANDLER.retries,
    run: |app, job| Box::pin(send_link(app, job)),
};

const BAD_ADDRESS: Message = Message::new(
    "bad_email",
    "メールアドレスを1つ、name@example.ac.jp の形式で入力してください",
    "Enter one address like name@example.ac.jp",
);
const NOT_WANTED: Message = Message::new(
    "paper_not_wanted",
    "この論文は、既に登録されたか、対象外になっています",
    "This paper has arrived, or has been dismissed",
);
const WAITING: Message = Message::new(
    "paper_waits_for_approval",
    "この論文の原稿は、既に届いていて承認を待っています",
    "This paper's manuscript has arrived, and waits for approval",
);
const NOT_LOOKED_UP: Message = Message::new(
    "paper_not_looked_up",
    "この DOI の論文の情報を、まだ取得できていません",
    "The paper of this DOI has not been looked up",
);

pub(super) type Request = request::Model;

impl Request {
    pub(super) fn state(&self, now: DateTime<Utc>) -> ManuscriptRequestState {
        match self.activity_id {
            Some(_) => ManuscriptRequestState::Answered,
            None if self.revoked => ManuscriptRequestState::Revoked,
            None if self.expires_at <= now.timestamp_millis() => ManuscriptRequestState::Expired,
            None => ManuscriptRequestState::Open,
        }
    }

    pub(super) fn dto(self, now: DateTime<Utc>) -> ManuscriptRequest {
        ManuscriptRequest {
            id: self.id,
            state: self.state(now),
            asked_at: instant(self.created_at),
            expires_at: instant(self.expires_at),
            email: self.email,
            activity: self.activity_id,
            url: None,
        }
    }

    /// Gives it a new token, and the address that holds it.
    async fn new_link(&self, tx: &WriteTx<'_>) -> Result<String> {
        let token = credentials::new_secret();
        tx.upsert(link::Model { token_hash: credentials::hash(&token), request_id: self.id })
            .await?;
        Ok(tx.site().config.url(&format!("/manuscript/{token}")))
    }

    pub(super) fn last_day(&self, db: &Db) -> NaiveDate {
        db.day_of(instant(self.expires_at)) - TimeDelta::days(1)
    }

    pub(super) fn subject(&self) -> String {
        format!("manuscript_request:{}", self.id)
    }
}

pub(super) fn open_at(now: DateTime<Utc>) -> Select<request::Entity> {
    request::Entity::find()
        .filter(request::Column::Revoked.eq(false))
        .filter(request::Column::ActivityId.is_null())
        .filter(request::Column::ExpiresAt.gt(now.timestamp_millis()))
}

/// A paper has one link at a time, so this ends an earlier one.
pub(super) async fn ask(
    tx: &WriteTx<'_>,
    actor: &Actor,
    paper: i64,
    mut new: NewManuscriptRequest,
) -> Result<ManuscriptRequest> {
    let (user, paper) = (actor.require_administrator()?, store::get(tx, paper).await?);
    let email = bunko_shared::typed::half_width(&new.email).trim().to_lowercase();
    let bad_address =
        (!email.is_empty() && !mail::is_address(&email)).then(|| BAD_ADDRESS.at("/email"));
    let too_long = wording::check(&mut new.message, "/message".to_owned());
    Error::unless_valid(bad_address.into_iter().chain(too_long).collect())?;
    if paper.dismissed || store::is_here(tx, paper.id).await? {
        return Err(Error::conflict(NOT_WANTED));
    } else if waiting::activities(tx, &tx.site()).await?.contains_key(&paper.id) {
        return Err(Error::conflict(WAITING));
    } else if paper.record.is_none() {
        return Err(Error::conflict(NOT_LOOKED_UP));
    }
    // The manuscript comes as an edit of its item, and an item has one edit at a time.
    if let Some(item) = store::item_of(tx, &paper).await? {
        workflow::require_not_being_edited(tx, item).await?;
    }
    revoke_all(tx, actor, paper.id).await?;
    let request = Request {
        id: tx.next_id("manuscript_requests").await?,
        paper_id: paper.id,
        asked_by: user.0,
        email,
        message: new.message,
        revoked: false,
        uploads: 0,
        sha256: None,
        activity_id: None,
        created_at: tx.timestamp(),
        expires_at: (tx.now + TimeDelta::days(LINK_DAYS)).timestamp_millis(),
    };
    tx.upsert(request.clone()).await?;
    let url = if request.email.is_empty() {
        Some(request.new_link(tx).await?)
    } else {
        mail::require_on(&tx.site().config)?;
        jobs::enqueue(tx, HANDLER.kind, &request.subject(), &request.id, TimeDelta::zero()).await?;
        None
    };
    history::record(tx, actor, "manuscript_request.ask", request.subject(), "").await?;
    Ok(ManuscriptRequest { url, ..request.dto(tx.now) })
}

pub(super) async fn revoke_all(tx: &WriteTx<'_>, actor: &Actor, paper: i64) -> Result<()> {
    for request in open_at(tx.now).filter(request::Column::PaperId.eq(paper)).all(tx.conn()).await?
    {
        revoke(tx, actor, request.id).await?;
    }
    Ok(())
}

/// Tells whether the link was open.
pub async fn revoke(tx: &WriteTx<'_>, actor: &Actor, id: i64) -> Result<bool> {
    let Some(request) = open_at(tx.now).filter(request::Column::Id.eq(id)).one(tx.conn()).await?
    else {
        return Ok(false);
    };
    history::record(tx, actor, "manuscript_request.revoke", request.subject(), "").await?;
    tx.upsert(Request { revoked: true, ..request }).await.map(|()| true)
}

/// Whether the link was revoked or used, which a restore must not undo.
pub async fn has_ended(conn: &Conn, id: i64) -> Result<bool> {
    let request = request::Entity::find_by_id(id).one(conn).await?;
    Ok(request.is_none_or(|request| request.revoked || request.activity_id.is_some()))
}

async fn send_link(app: Arc<App>, job: Job) -> Result<Outcome> {
    let tx = app.db.write().await?;
    let own = open_at(tx.now).filter(request::Column::Id.eq(from_json::<i64>(&job.payload)?));
    let Some(request) = own.one(tx.conn()).await? else { return Ok(Outcome::Done) };
    let (site, link, paper) =
        (tx.site(), request.new_link(&tx).await?, store::get(&tx, request.paper_id).await?);
    tx.commit().await?;
    let (work, last_day) = (paper.work()?, request.last_day(&app.db));
    let title =
        Vec::from_iter(items::summary::titles(&work).get(Lang::Ja).split_whitespace()).join(" ");
    let (name, doi) = (&site.profile.name, Some(&paper.doi).filter(|doi| !doi.is_empty()));
    let paragraphs = [
        format!(
            "次の論文を{}で公開するため、原稿の提供をお願いします。下のリンクから、{}までにお送りください。アカウントは不要です。",
            name.get(Lang::Ja),
            display::day(last_day, Lang::Ja)
        ),
        format!(
            "We would like to make this paper open in {}. Please send its manuscript through the link below, by {}. You need no account.",
            name.get(Lang::En),
            display::day(last_day, Lang::En)
        ),
        format!(
            "{title}\n{}\n{}",
            display::source_line(&work, Lang::Ja),
            doi.map(|doi| doi::url(doi)).unwrap_or_default()
        ),
        link,
        request.message,
    ];
    let mail = Mail {
        to: request.email,
        subject: format!("[原稿のお願い / Your manuscript] {title:.60}"),
        body: Vec::from_iter(paragraphs.iter().map(|paragraph| paragraph.trim())).join("\n\n"),
    };
    mail::deliver_in(&app, &job, &mail, Cover::of(MailKind::Manuscript)).await
}
