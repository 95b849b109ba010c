//! Confirming a request's address.
//!
//! Anyone can type a stranger's address, so a mailbox gets one mail and no other until its holder
//! has answered. The link in that mail therefore lasts, and confirms later requests too.
//! A bounce cannot be told from a stranger's silence, so only an administrator has it sent again.

use actix_web::http::StatusCode;
use bunko_shared::Message;
use bunko_shared::sharing::{FileRequest, RequestStatus, ResentConfirmation};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect, Select};

use super::entities::{mailbox, mailbox_token, request};
use super::{listing, mails, requests};
use crate::platform::error::{Error, Result};
use crate::site::db::column::to_name;
use crate::site::db::{Conn, WriteTx};
use crate::site::policy::{Actor, Viewer};
use crate::site::{credentials, history, mail};

const MOST_SHOWN: u64 = 20;

const UNKNOWN: Message = Message::new(
    "link_unknown",
    "このリンクは使えません。アドレスが途中で切れていないか確かめてください。その後にもう一度申請した場合は、新しい確認メールのリンクを開いてください",
    "This link does not work. Check that its address is whole. If you have made another request since, open the link in that one's mail",
);
const NOT_WAITING: Message = Message::new(
    "no_unanswered_mail",
    "このアドレスには、返答を待っている確認メールがありません。つづりを確かめてください。正しければ、読者は今すぐ申請できます",
    "No mail to this address waits for an answer. Check its spelling. If that is right, the reader can ask now",
);

/// A hash, the same for the spellings that reach one mailbox.
pub(super) fn mailbox_of(email: &str) -> String {
    let email = email.to_lowercase();
    let (name, host) = email.rsplit_once('@').unwrap_or_default();
    let name = name.split('+').next().unwrap_or_default();
    let host = url::Host::parse(host).map_or_else(|_| host.to_owned(), |host| host.to_string());
    credentials::hash(&match host.as_str() {
        "gmail.com" | "googlemail.com" => format!("{}@gmail.com", name.replace('.', "")),
        _ => format!("{name}@{host}"),
    })
}

/// Newest first.
pub(super) fn unconfirmed(mailbox: &str) -> Select<request::Entity> {
    request::Entity::find()
        .filter(request::Column::Mailbox.eq(mailbox))
        .filter(request::Column::Status.eq(to_name(RequestStatus::Unconfirmed)))
        .order_by_desc(request::Column::Id)
}

/// Stores the request, in place of an unconfirmed one for the same file.
pub(super) async fn ask(tx: &WriteTx<'_>, row: request::Model) -> Result<()> {
    let name = row.mailbox.clone();
    let earlier = unconfirmed(&name)
        .filter(request::Column::ItemId.eq(row.item_id))
        .filter(request::Column::File.eq(&row.file));
    if let Some(earlier) = earlier.one(tx.conn()).await? {
        request::Entity::delete_by_id(earlier.id).exec(tx.conn()).await?;
    }
    tx.upsert(row).await?;
    let known = mailbox::Entity::find_by_id(name.as_str()).one(tx.conn()).await?;
    if known.is_none_or(|known| known.answered) {
        forget(tx, &name).await?;
        mails::queue_confirmation(tx, &name).await?;
        tx.upsert(mailbox::Model { mailbox: name, answered: false }).await?;
    }
    Ok(())
}

/// The mailbox is then as one that was never mailed.
pub(super) async fn forget(tx: &WriteTx<'_>, name: &str) -> Result<()> {
    let tokens = mailbox_token::Column::Mailbox.eq(name);
    mailbox_token::Entity::delete_many().filter(tokens).exec(tx.conn()).await?;
    mailbox::Entity::delete_by_id(name).exec(tx.conn()).await?;
    Ok(())
}

/// The address of a new link for the mailbox. Those of earlier attempts go on working.
pub(super) async fn new_link(tx: &WriteTx<'_>, name: &str) -> Result<String> {
    let token = credentials::new_secret();
    let token_hash = credentials::hash(&token);
    tx.upsert(mailbox_token::Model { token_hash, mailbox: name.to_owned() }).await?;
    Ok(tx.site().config.url(&format!("/requests/confirm/{token}")))
}

pub(super) async fn is_unanswered(conn: &Conn, name: &str) -> Result<bool> {
    Ok(mailbox::Entity::find_by_id(name).one(conn).await?.is_some_and(|known| !known.answered))
}

/// For a reader who says that their one mail bounced or was lost.
pub async fn resend(tx: &WriteTx<'_>, actor: &Actor, email: &str) -> Result<ResentConfirmation> {
    actor.require_administrator()?;
    mail::require_on(&tx.site().config)?;
    let name = mailbox_of(bunko_shared::typed::half_width(email).trim());
    if !is_unanswered(tx, &name).await? {
        return Err(Error::refused(NOT_WAITING.at("/email")));
    }
    let sent = unconfirmed(&name).one(tx.conn()).await?.is_some();
    if sent {
        mails::queue_confirmation(tx, &name).await?;
    } else {
        forget(tx, &name).await?;
    }
    history::record(tx, actor, "file_request.resend", "file_requests".to_owned(), "").await?;
    Ok(ResentConfirmation { sent })
}

async fn holder(conn: &Conn, token: &str) -> Result<mailbox::Model> {
    let unknown = || Error::new(StatusCode::NOT_FOUND, UNKNOWN);
    let token = mailbox_token::Entity::find_by_id(credentials::hash(token)).one(conn).await?;
    let found = mailbox::Entity::find_by_id(token.ok_or_else(unknown)?.mailbox);
    found.one(conn).await?.ok_or_else(unknown)
}

/// The requests that the holder of the token can confirm, for items that guests still see.
pub async fn pending(conn: &Conn, guest: &Viewer, token: &str) -> Result<Vec<FileRequest>> {
    let rows = unconfirmed(&holder(conn, token).await?.mailbox).limit(MOST_SHOWN);
    let mut pending = Vec::new();
    for row in rows.all(conn).await? {
        let item =
            crate::records::items::store::get(conn, bunko_shared::ItemId(row.item_id)).await?;
        if guest.may_see(&item.filing) {
            pending.push(listing::describe_request(conn, guest, row).await?);
        }
    }
    Ok(pending)
}

/// None if that request waits for no confirmation, as after a double click.
pub async fn confirm(tx: &WriteTx<'_>, token: &str, id: i64) -> Result<Option<RequestStatus>> {
    let holder = holder(tx, token).await?;
    let row = unconfirmed(&holder.mailbox).filter(request::Column::Id.eq(id));
    let Some(row) = row.one(tx.conn()).await? else { return Ok(None) };
    tx.upsert(mailbox::Model { answered: true, ..holder }).await?;
    requests::advance(tx, row).await.map(Some)
}
