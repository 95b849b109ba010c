//! The author's side of a link. What they send becomes a deposit in three steps, made in the name of
//! the member of staff who asked, and such a deposit always waits for an approval. If an item has
//! the paper but no file, the deposit is an edit of that item.

use actix_web::http::StatusCode;
use actix_web::web::{Data, Path, Payload};
use actix_web::{FromRequest, HttpRequest, HttpResponse, get, post};
use bunko_shared::files::ItemFile;
use bunko_shared::mandate::manuscript::{SentManuscript, WantedManuscript};
use bunko_shared::mandate::missing::ManuscriptRequestState;
use bunko_shared::quick::{Answers, DepositSettings};
use bunko_shared::workflow::{Decide, Event};
use bunko_shared::{Message, Text, UserId, display};
use chrono::{DateTime, Utc};
use sea_orm::EntityTrait;

use super::entities::{link, request};
use super::requests::Request;
use super::store::{self, Paper};
use crate::app::App;
use crate::platform::clock::instant;
use crate::platform::disk;
use crate::platform::error::{Error, Result};
use crate::reading::pages::shell::{self, Content};
use crate::records::accounts::users;
use crate::records::workflow::quick::{self, Beginning};
use crate::records::{authors, files, items, workflow};
use crate::site::db::{Conn, WriteTx};
use crate::site::http::{AsGuest, Json, declared_length, limited};
use crate::site::policy::{Actor, Viewer};
use crate::site::{credentials, history};

const MAX_BYTES: u64 = 100 << 20;
/// An author may pick another file, or try again on a bad line, but cannot fill the disk.
const MOST_UPLOADS: i64 = 10;

const UNKNOWN: Message = Message::new(
    "link_unknown",
    "このリンクは正しくありません。メールのアドレスを最後まで開いているか確かめ、図書館にお問い合わせください",
    "This link is not right. Check that you opened the whole address, or ask the library",
);
const ENDED: Message = Message::new(
    "link_ended",
    "このリンクは、期限が切れたか、取り消されました。新しいリンクを図書館に依頼してください",
    "This link has expired or was withdrawn. Ask the library for a new one",
);
const RECEIVED: Message = Message::new(
    "manuscript_received",
    "この論文の原稿は、既に受け取りました。ありがとうございました",
    "The library has this paper's manuscript already. Thank you",
);
const BEING_EDITED: Message = Message::new(
    "item_being_edited",
    "図書館がこの論文の情報を編集しているため、今は受け取れません。このリンクは使えるままです。後でもう一度送るか、図書館にお知らせください",
    "The library is editing this paper's record, and cannot take its manuscript just now. This link still works: send it again later, or tell the library",
);
const TOO_MANY_FILES: Message = Message::new(
    "too_many_uploads",
    "このリンクでファイルを送れるのは{most}回までです。新しいリンクを図書館に依頼してください",
    "This link takes {most} uploads. Ask the library for a new one",
);
const EMPTY: Message = Message::new(
    "file_empty",
    "ファイルが空です。別のファイルを選んでください",
    "The file is empty. Choose another",
);

/// With the member of staff who asked. A link ends with their right to make one.
async fn open(conn: &Conn, token: &str, now: DateTime<Utc>) -> Result<(Request, Actor)> {
    let unknown = || Error::new(StatusCode::GONE, UNKNOWN);
    let link = link::Entity::find_by_id(credentials::hash(token)).one(conn).await?;
    let own = request::Entity::find_by_id(link.ok_or_else(unknown)?.request_id);
    let request = own.one(conn).await?.ok_or_else(unknown)?;
    let asker = users::get(conn, UserId(request.asked_by)).await?;
    let actor = asker.actor()?;
    let cause = match request.state(now) {
        ManuscriptRequestState::Answered => RECEIVED,
        ManuscriptRequestState::Open if store::is_here(conn, request.paper_id).await? => RECEIVED,
        ManuscriptRequestState::Open if asker.active && actor.role.is_administrator() => {
            return Ok((request, actor));
        }
        _ => ENDED,
    };
    Err(Error::new(StatusCode::GONE, cause))
}

/// The page on which an author sends a manuscript.
#[utoipa::path(tag = "mandate", params(("token" = String, Path)), responses((status = 200, content_type = "text/html")))]
#[get("/manuscript/{token}")]
pub async fn show_manuscript_page(
    app: Data<App>,
    viewer: Viewer,
    request: HttpRequest,
) -> Result<HttpResponse> {
    shell::page(&app, &viewer, &request, StatusCode::OK, Content::default()).await
}

/// The paper that a link asks for. Reading it spends nothing.
#[utoipa::path(tag = "mandate", responses((status = 200, body = WantedManuscript), (status = 410)))]
#[get("/api/v1/manuscripts/{token}")]
pub async fn get_wanted_manuscript(
    app: Data<App>,
    guest: AsGuest,
    token: Path<String>,
) -> Result<Json<WantedManuscript>> {
    let (request, _) = open(app.db.read(), &token, app.db.now()).await?;
    let paper = store::get(app.db.read(), request.paper_id).await?;
    let work = paper.work()?;
    Ok(Json(WantedManuscript {
        titles: items::summary::titles(&work),
        citation: Text::from_fn(|lang| display::source_line(&work, lang)),
        doi: Some(paper.doi).filter(|doi| !doi.is_empty()),
        last_day: request.last_day(&app.db),
        message: request.message,
        terms: guest.0.site.settings.get::<DepositSettings>()?.terms,
        expires_at: instant(request.expires_at),
        max_bytes: MAX_BYTES.min(app.config.max_upload_bytes),
    }))
}

/// Upload the manuscript's file, of at most 100 MB. It replaces an earlier one, up to ten times.
#[utoipa::path(tag = "mandate", request_body(content_type = "application/octet-stream"), responses((status = 204), (status = 410), (status = 413), (status = 422), (status = 507)))]
#[post("/api/v1/manuscripts/{token}/file")]
pub async fn upload_manuscript(
    app: Data<App>,
    _: AsGuest,
    token: Path<String>,
    http: HttpRequest,
    body: Payload,
) -> Result<HttpResponse> {
    open(app.db.read(), &token, app.db.now()).await?;
    let chunks = limited(&http, body.into_inner(), MAX_BYTES.min(app.config.max_upload_bytes))?;
    disk::admit(&app.blobs.store.incoming, declared_length(&http))?;
    // It is counted before its bytes come, so that uploads side by side are counted too.
    let tx = app.db.write().await?;
    let (request, _) = open(&tx, &token, tx.now).await?;
    if request.uploads >= MOST_UPLOADS {
        return Err(Error::refused(TOO_MANY_FILES.with("most", MOST_UPLOADS)));
    }
    tx.upsert(Request { uploads: request.uploads + 1, sha256: None, ..request }).await?;
    tx.commit().await?;
    let blob = app.blobs.put(chunks).await?;
    if blob.size == 0 {
        return Err(Error::refused(EMPTY.at("/name")));
    }
    let tx = app.db.write().await?;
    let (request, asker) = open(&tx, &token, tx.now).await?;
    let upload = files::service::record_upload(&tx, asker.require_user()?, &blob).await?;
    tx.upsert(Request { sha256: Some(upload.sha256), ..request }).await?;
    tx.commit().await?;
    Ok(HttpResponse::NoContent().finish())
}

/// The account that is to own the item: the one at the link's address, if staff have linked it to
/// one of the paper's authors.
async fn owner(conn: &Conn, request: &Request) -> Result<Option<String>> {
    let Some(user) = users::find(conn, &request.email).await? else { return Ok(None) };
    let Some(author) = authors::accounts::author_of(conn, UserId(user.id)).await? else {
        return Ok(None);
    };
    let named =
        authors::store::find_each(conn, store::author_ids(conn, request.paper_id).await?).await?;
    Ok(named.iter().any(|other| other.id == author.id).then_some(user.name))
}

async fn receive(tx: &WriteTx<'_>, token: &str, sent: SentManuscript) -> Result<()> {
    let (request, asker) = open(tx, token, tx.now).await?;
    Error::unless_valid(sent.unanswered(request.sha256.is_some(), tx.today))?;
    let paper = store::get(tx, request.paper_id).await?;
    let item = store::item_of(tx, &paper).await?;
    if let Some(item) = item
        && let Err(error) = workflow::require_not_being_edited(tx, item).await
    {
        return Err(if error.is_refusal() { Error::conflict(BEING_EDITED) } else { error });
    }
    let beginning = Beginning {
        work: paper.work()?,
        item,
        files: vec![ItemFile { sha256: request.sha256.clone().unwrap_or_default(), ..sent.file() }],
        answers: Answers { doi: paper.doi.clone(), through_link: true, ..sent.answers() },
        on_behalf_of: owner(tx, &request).await?,
        warnings: Vec::new(),
    };
    let mut activity = quick::begin(tx, &asker, beginning).await?;
    quick::agreement::keep(tx, &asker, &activity, sent.terms.as_ref(), Some(&request.email))
        .await?;
    let note = "著者が依頼のリンクから原稿を送り、登録の条件に同意しました。\nThe author sent this manuscript through the library's link, and agreed to the terms.";
    let submission = Decide { comment: note.to_owned(), ..Decide::default() };
    let submitted = Box::pin(workflow::service::decide(tx, &asker, &activity.id, submission, None));
    // A record that lacks what the item type requires is not the author's to mend. It stays a draft for staff.
    if let Err(error) = tx.attempt(submitted).await {
        activity.findings = error.into_refusal()?;
        activity.save(tx).await?;
        activity.log(tx, &asker, Event::Commented, note).await?;
    }
    history::record(
        tx,
        &Actor::GUEST,
        "manuscript_request.answer",
        request.subject(),
        &activity.id,
    )
    .await?;
    if item.is_none() {
        tx.upsert(Paper { item_id: Some(activity.item.0), ..paper }).await?;
    }
    tx.upsert(Request { activity_id: Some(activity.id), ..request }).await
}

/// Send the uploaded manuscript with the author's answers. It waits for approval, and the link ends.
#[utoipa::path(tag = "mandate", request_body = SentManuscript, responses((status = 204), (status = 409), (status = 410), (status = 422)))]
#[post("/api/v1/manuscripts/{token}")]
pub async fn send_manuscript(
    app: Data<App>,
    _: AsGuest,
    token: Path<String>,
    request: HttpRequest,
    body: Payload,
) -> Result<HttpResponse> {
    open(app.db.read(), &token, app.db.now()).await?;
    // It is read only now, since the terms in it can be longer than what any guest may send.
    let sent = Json::<SentManuscript>::from_request(&request, &mut body.into_inner()).await?;
    let tx = app.db.write().await?;
    Box::pin(receive(&tx, &token, sent.0)).await?;
    tx.commit().await?;
    Ok(HttpResponse::NoContent().finish())
}
