//! Confirming a request's address.
//!
//! Anyone can type a stranger's address, so a mailbox gets one mail and no other until its holder
//! has answered. The link in that mail therefore lasts, and confirms later requests too.

use actix_web::http::StatusCode;
use bunko_shared::Message;
use bunko_shared::sharing::{FileRequest, RequestStatus};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect, Select};

use super::entities::{mailbox, request};
use super::{listing, mails, requests};
use crate::platform::error::{Error, Result};
use crate::site::credentials;
use crate::site::db::column::to_name;
use crate::site::db::{Conn, WriteTx};
use crate::site::policy::Viewer;

const MOST_SHOWN: u64 = 20;

const UNKNOWN: Message = Message::new(
    "link_unknown",
    "このリンクは使えません。いちばん新しい確認メールのリンクを開いてください",
    "This link does not work. Open the one in the latest mail that asked you to confirm",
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
        mails::queue_confirmation(tx, &name).await?;
        tx.upsert(mailbox::Model { mailbox: name, token_hash: None, answered: false }).await?;
    }
    Ok(())
}

async fn holder(conn: &Conn, token: &str) -> Result<mailbox::Model> {
    let has_token = mailbox::Column::TokenHash.eq(credentials::hash(token));
    let found = mailbox::Entity::find().filter(has_token).one(conn).await?;
    found.ok_or_else(|| Error::new(StatusCode::NOT_FOUND, UNKNOWN))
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
