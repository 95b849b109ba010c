//! Asking for a closed file, and deciding. A request is personal data, so the log gets
//! no more than its id.

use actix_web::HttpRequest;
use bunko_shared::files::{ItemFile, RequestMode};
use bunko_shared::sharing::{FileRequest, NewFileRequest, RequestDecision, RequestStatus};
use bunko_shared::{Finding, ItemId, Message, validate};
use chrono::{Days, NaiveDate};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};

use super::entities::{link, request};
use super::erasure::{KEPT, KEPT_UNCONFIRMED};
use super::links::{self, Chosen};
use super::{confirmation, listing, mails};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::records::items::{self, Item};
use crate::site::db::column::to_name;
use crate::site::db::{Conn, WriteTx};
use crate::site::policy::{Actor, Viewer, Visible};
use crate::site::{history, mail};

/// How often the link that answers a request gives its file.
const DOWNLOADS: i32 = 10;

const NOT_TAKEN: Message = Message::new(
    "takes_no_requests",
    "このファイルは現在、利用申請を受け付けていません",
    "This file takes no requests at present",
);
const NOT_AGREED: Message = Message::new(
    "terms_not_agreed",
    "現在の利用規約を読んで、同意してください",
    "Read the terms as they now stand, and agree to them",
);
const DECIDED: Message = Message::new(
    "request_decided",
    "この申請には、すでに回答しています",
    "This request has been decided already",
);
const CANNOT_BE_GRANTED: Message = Message::new(
    "takes_no_requests",
    "申請されたファイルは、差し替えられたか、申請を受け付けなくなったため、承認できません",
    "The file has been replaced or no longer takes requests, so this cannot be approved",
);
const NO_MAIL: Message = Message::new(
    "mail_is_off",
    "このサイトはメールを送らないため、リンクを届けられません。共有リンクを作って送ってください",
    "This site sends no mail, so the link could not be delivered. Make a share link and send that",
);

/// The file with its item, if it can be asked for now.
pub async fn offer(
    conn: &Conn,
    guest: &Viewer,
    id: ItemId,
    name: &str,
) -> Result<(Visible<Item>, ItemFile)> {
    let item = items::reading::visible(conn, guest, id.into()).await?;
    items::notices::require_files(guest, &item)?;
    let file =
        item.version.files.iter().find(|file| file.name == name && guest.may_list(&item, file));
    let file = file.ok_or_else(Error::not_found)?.clone();
    if guest.way_to_request(&*item, &file).is_none() {
        return Err(Error::conflict(NOT_TAKEN));
    }
    Ok((item, file))
}

/// Tidies the request, and gives what is wrong with it.
fn check(new: &mut NewFileRequest, file: &ItemFile) -> Vec<Finding> {
    // A browser sends line breaks as CR LF, and PostgreSQL stores no NUL.
    let tidy = |text: &str| text.replace(['\r', '\0'], "").trim().to_owned();
    let is_agreed = tidy(&new.agreed_terms) == tidy(&file.request_terms);
    for text in [&mut new.name, &mut new.email, &mut new.affiliation, &mut new.purpose] {
        *text = if file.requests.needs_mail() { tidy(text) } else { String::new() };
    }
    let mut findings = validate::findings(new);
    findings.retain(|_| file.requests.needs_mail());
    findings.extend((!is_agreed).then(|| NOT_AGREED.at("/agreed_terms")));
    findings
}

/// Gives the path of a link if agreeing to the terms is enough.
pub async fn submit(
    app: &App,
    http: &HttpRequest,
    guest: &Viewer,
    id: ItemId,
    mut new: NewFileRequest,
) -> Result<Option<String>> {
    // Whatever changes after this look, a link's right is judged again when it is used.
    let (_, file) = offer(app.db.read(), guest, id, &new.file).await?;
    Error::unless_valid(check(&mut new, &file))?;
    app.rate_limits.admit_file_request(http, file.requests.needs_mail(), app.db.now()).await?;
    let tx = app.db.write().await?;
    let row = request::Model {
        id: tx.next_id("file_requests").await?,
        item_id: id.0,
        file: file.name.clone(),
        sha256: file.sha256.clone(),
        name: new.name,
        mailbox: confirmation::mailbox_of(&new.email),
        email: new.email,
        affiliation: new.affiliation,
        purpose: new.purpose,
        terms: file.request_terms.clone(),
        made_at: tx.timestamp(),
        status: to_name(RequestStatus::Unconfirmed),
        reply: String::new(),
        link_id: None,
        kept_until: tx.today + KEPT_UNCONFIRMED,
    };
    let path = match file.requests {
        RequestMode::Terms => {
            let link = grant(&tx, &Actor::GUEST, row, &file, tx.today + Days::new(1)).await?;
            Some(links::new_path(&tx, link).await?)
        }
        _ => confirmation::ask(&tx, row).await.map(|()| None)?,
    };
    tx.commit().await?;
    Ok(path)
}

/// Approves the request, and gives the id of its link.
async fn grant(
    tx: &WriteTx<'_>,
    actor: &Actor,
    row: request::Model,
    file: &ItemFile,
    ends_on: NaiveDate,
) -> Result<i64> {
    let link = links::blank(tx, actor, ItemId(row.item_id), &[file], ends_on).await?;
    let (status, id) = (to_name(RequestStatus::Approved), link.id);
    tx.upsert(request::Model { status, link_id: Some(id), kept_until: ends_on + KEPT, ..row })
        .await?;
    tx.upsert(link::Model { requested: true, download_limit: Some(DOWNLOADS), ..link }).await?;
    Ok(id)
}

/// The file that was asked for, while a link to it would work.
fn grantable<'a>(viewer: &Viewer, item: &'a Item, row: &request::Model) -> Option<&'a ItemFile> {
    let asked = Chosen { name: row.file.clone(), sha256: row.sha256.clone() };
    asked.among(&item.version.files).filter(|file| viewer.allows_requests(item, file))
}

/// Takes a request on once its address is confirmed, and gives how it then stands.
pub(super) async fn advance(tx: &WriteTx<'_>, row: request::Model) -> Result<RequestStatus> {
    let (id, item) = (row.id, items::store::get(tx, ItemId(row.item_id)).await?);
    let file = grantable(&tx.viewer(&Actor::GUEST), &item, &row);
    let file = file.ok_or_else(|| Error::conflict(NOT_TAKEN))?;
    // Terms that have changed meanwhile were not agreed to, so a person decides.
    if file.requests >= RequestMode::Automatic && file.request_terms == row.terms {
        grant(tx, &Actor::GUEST, row, file, links::last_day(None, tx.today).0).await?;
        return mails::queue_answer(tx, id).await.map(|()| RequestStatus::Approved);
    }
    let status = to_name(RequestStatus::Waiting);
    let row = request::Model { status, kept_until: tx.today + KEPT, ..row };
    let earlier = request::Entity::find()
        .filter(request::Column::Mailbox.eq(&row.mailbox))
        .filter(request::Column::ItemId.eq(row.item_id))
        .filter(request::Column::Sha256.eq(&row.sha256))
        .filter(request::Column::Status.eq(&row.status));
    // Asking again brings the request that waits up to date. Those who decide know of it already.
    if let Some(earlier) = earlier.one(tx.conn()).await? {
        request::Entity::delete_by_id(id).exec(tx.conn()).await?;
        tx.upsert(request::Model { id: earlier.id, made_at: earlier.made_at, ..row }).await?;
        return Ok(RequestStatus::Waiting);
    }
    tx.upsert(row).await?;
    mails::tell_deciders(tx, &item).await.map(|()| RequestStatus::Waiting)
}

/// 404 unless it is confirmed and the viewer may edit its item.
async fn get(conn: &Conn, viewer: &Viewer, id: i64) -> Result<(request::Model, Item)> {
    let row = request::Entity::find_by_id(id).one(conn).await?;
    let row = row.filter(|row| row.status != to_name(RequestStatus::Unconfirmed));
    let row = row.ok_or_else(Error::not_found)?;
    let item = items::store::get(conn, ItemId(row.item_id)).await?;
    if viewer.may_edit(&item.filing) { Ok((row, item)) } else { Err(Error::not_found()) }
}

pub async fn decide(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: i64,
    decision: RequestDecision,
) -> Result<FileRequest> {
    let viewer = tx.viewer(actor);
    let (row, item) = get(tx, &viewer, id).await?;
    if row.status != to_name(RequestStatus::Waiting) {
        return Err(Error::conflict(DECIDED));
    }
    let (ends_on, bad_end) = links::last_day(decision.ends_on, tx.today);
    let bad_end = bad_end.filter(|_| decision.approve);
    Error::unless_valid(validate::findings(&decision).into_iter().chain(bad_end).collect())?;
    let row = request::Model { reply: decision.reply.trim().to_owned(), ..row };
    if !decision.approve {
        decline(tx, actor, row).await?;
    } else if mail::is_on(&viewer.site.config) {
        let file = grantable(&viewer, &item, &row);
        let file = file.ok_or_else(|| Error::conflict(CANNOT_BE_GRANTED))?;
        grant(tx, actor, row, file, ends_on).await?;
    } else {
        return Err(Error::conflict(NO_MAIL));
    }
    mails::queue_answer(tx, id).await?;
    listing::describe_request(tx, &viewer, get(tx, &viewer, id).await?.0).await
}

async fn decline(tx: &WriteTx<'_>, actor: &Actor, row: request::Model) -> Result<()> {
    history::record(tx, actor, "file_request.decline", format!("file_request:{}", row.id), "")
        .await?;
    let status = to_name(RequestStatus::Declined);
    tx.upsert(request::Model { status, kept_until: tx.today + KEPT, ..row }).await
}

/// Erases it ahead of its time, and revokes its link.
pub async fn erase(tx: &WriteTx<'_>, actor: &Actor, id: i64) -> Result<()> {
    let (row, _) = get(tx, &tx.viewer(actor), id).await?;
    remove(tx, actor, row).await
}

async fn remove(tx: &WriteTx<'_>, actor: &Actor, row: request::Model) -> Result<()> {
    if let Some(link) = row.link_id {
        links::end(tx, actor, link).await?;
        super::erasure::erase_links(tx, link::Entity::find_by_id(link)).await?;
    }
    request::Entity::delete_by_id(row.id).exec(tx.conn()).await?;
    history::record(tx, actor, "file_request.erase", format!("file_request:{}", row.id), "").await
}

pub async fn is_erased(conn: &Conn, id: i64) -> Result<bool> {
    Ok(request::Entity::find_by_id(id).one(conn).await?.is_none())
}

/// Erases or declines it in a restored site, with no mail. Gives whether that changed anything.
pub async fn end_again(tx: &WriteTx<'_>, actor: &Actor, id: i64, is_erased: bool) -> Result<bool> {
    let undecided = [RequestStatus::Unconfirmed, RequestStatus::Waiting].map(to_name);
    match request::Entity::find_by_id(id).one(tx.conn()).await? {
        Some(row) if is_erased => remove(tx, actor, row).await.map(|()| true),
        Some(row) if undecided.contains(&row.status) => {
            decline(tx, actor, row).await.map(|()| true)
        }
        _ => Ok(false),
    }
}
