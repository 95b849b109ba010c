//! Each address's wishes, and the links by which they are changed with no sign-in.

use bunko_shared::Lang;
use chrono::TimeDelta;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};

use super::entities::{link, reader};
use crate::platform::error::{Error, Result};
use crate::site::db::{Conn, WriteTx, fingerprint};
use crate::site::policy::Actor;
use crate::site::{credentials, history};

const LINK_LIFETIME: TimeDelta = TimeDelta::days(2 * 366);

pub(super) type Reader = reader::Model;

impl Reader {
    pub(super) fn language(&self) -> Option<Lang> {
        self.lang.as_deref().and_then(Lang::from_tag)
    }
}

async fn by_id(conn: &Conn, id: i64) -> Result<Reader> {
    let unknown = Reader { id, stopped: false, lang: None, queued_until: 0 };
    Ok(reader::Entity::find_by_id(id).one(conn).await?.unwrap_or(unknown))
}

/// `address` is in lower case.
pub(super) async fn at(conn: &Conn, address: &str) -> Result<Reader> {
    by_id(conn, fingerprint(&address)?).await
}

pub(super) async fn by_token(conn: &Conn, token: &str) -> Result<Reader> {
    let link = link::Entity::find_by_id(credentials::hash(token)).one(conn).await?;
    by_id(conn, link.ok_or_else(Error::not_found)?.reader_id).await
}

/// The address of a new link. Only its hash is stored, so each message has its own.
pub(super) async fn new_link(tx: &WriteTx<'_>, reader: &Reader) -> Result<String> {
    let is_old = link::Column::CreatedAt.lt((tx.now - LINK_LIFETIME).timestamp_millis());
    link::Entity::delete_many().filter(is_old).exec(tx.conn()).await?;
    let token = credentials::new_secret();
    let row = link::Model {
        token_hash: credentials::hash(&token),
        reader_id: reader.id,
        created_at: tx.timestamp(),
    };
    tx.upsert(row).await?;
    Ok(tx.site().config.url(&format!("/stop-mail/{token}")))
}

pub async fn is_stopped(conn: &Conn, id: i64) -> Result<bool> {
    Ok(by_id(conn, id).await?.stopped)
}

/// Tells whether that changed anything. It is logged, which is how a restore learns of a stop.
pub async fn set_stopped(tx: &WriteTx<'_>, actor: &Actor, id: i64, stopped: bool) -> Result<bool> {
    let reader = by_id(tx, id).await?;
    if reader.stopped == stopped {
        return Ok(false);
    }
    tx.upsert(Reader { stopped, ..reader }).await?;
    let action = if stopped { "usage_mail.stop" } else { "usage_mail.resume" };
    history::record(tx, actor, action, format!("mail_reader:{id}"), "").await?;
    Ok(true)
}
