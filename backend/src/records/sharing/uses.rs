//! Counting a link's downloads.
//!
//! Requests for one file from one address within a day are one use, as long as they add up to less
//! than two copies of it. So a transfer can be resumed or made in ranges, and ranges cannot fetch
//! the file again and again.

use std::collections::BTreeMap;

use actix_web::http::StatusCode;
use bunko_shared::Message;
use chrono::{DateTime, TimeDelta, Utc};
use sea_orm::{ColumnTrait, EntityTrait, PaginatorTrait, QueryFilter, QueryOrder, Select};
use serde::{Deserialize, Serialize};

use super::entities::{link, link_use};
use super::links::Chosen;
use super::opening::Judged;
use crate::platform::error::{Error, Result};
use crate::site::db::{Conn, Db, WriteTx};
use crate::site::history;
use crate::site::policy::Actor;

const TIME_TO_RESUME: TimeDelta = TimeDelta::days(1);

const USED_UP: Message = Message::new(
    "link_used_up",
    "このリンクでダウンロードできる回数を使い切りました。新しいリンクを依頼してください",
    "This link's downloads of the file are used up. Ask for a new link",
);

pub struct Transfer<'a> {
    pub link: &'a Judged,
    pub file: &'a Chosen,
    pub size: u64,
    pub address: String,
}

fn of_file(link: &Judged, file: &Chosen) -> Select<link_use::Entity> {
    link_use::Entity::find()
        .filter(link_use::Column::LinkId.eq(link.link.id))
        .filter(link_use::Column::File.eq(&file.name))
}

/// None for a link with no limit.
pub async fn left(conn: &Conn, link: &Judged, file: &Chosen) -> Result<Option<u64>> {
    let Some(limit) = link.link.download_limit else { return Ok(None) };
    Ok(Some((limit as u64).saturating_sub(of_file(link, file).count(conn).await?)))
}

impl Transfer<'_> {
    /// The use that so many more bytes belong to, or None if they begin one. It spends nothing.
    pub async fn resumed(
        &self,
        conn: &Conn,
        bytes: u64,
        now: DateTime<Utc>,
    ) -> Result<Option<link_use::Model>> {
        let latest = of_file(self.link, self.file)
            .filter(link_use::Column::Address.eq(&self.address))
            .filter(link_use::Column::UsedAt.gt((now - TIME_TO_RESUME).timestamp_millis()))
            .order_by_desc(link_use::Column::Id);
        Ok(latest.one(conn).await?.filter(|row| row.bytes as u64 + bytes < 2 * self.size))
    }

    /// As `resumed`, but refuses to begin a use beyond the limit.
    pub async fn admit(
        &self,
        conn: &Conn,
        bytes: u64,
        now: DateTime<Utc>,
    ) -> Result<Option<link_use::Model>> {
        let resumed = self.resumed(conn, bytes, now).await?;
        if resumed.is_none() && left(conn, self.link, self.file).await? == Some(0) {
            return Err(Error::new(StatusCode::GONE, USED_UP));
        }
        Ok(resumed)
    }

    /// Books the bytes before they are sent, so that parallel requests cannot pass the limit. Gives
    /// the id of their use.
    pub async fn spend(&self, db: &Db, bytes: u64) -> Result<i64> {
        let tx = db.write().await?;
        let (resumed, link) = (self.admit(&tx, bytes, tx.now).await?, &self.link.link);
        if resumed.is_none() && link.download_limit.is_some() {
            log(&tx, &Actor::GUEST, link).await?;
        }
        let row = match resumed {
            Some(row) => link_use::Model { bytes: row.bytes + bytes as i64, ..row },
            None => link_use::Model {
                id: tx.next_id("share_link_uses").await?,
                link_id: link.id,
                file: self.file.name.clone(),
                address: self.address.clone(),
                used_at: tx.timestamp(),
                bytes: bytes as i64,
            },
        };
        let id = row.id;
        tx.upsert(row).await?;
        tx.commit().await.map(|()| id)
    }
}

/// For the bytes that a broken transfer never sent.
pub async fn give_back(db: &Db, id: i64, bytes: u64) -> Result<()> {
    let tx = db.write().await?;
    if let Some(row) = link_use::Entity::find_by_id(id).one(tx.conn()).await? {
        tx.upsert(link_use::Model { bytes: row.bytes - bytes as i64, ..row }).await?;
    }
    tx.commit().await
}

/// The log is how a restore learns that more of a limit was spent.
async fn log(tx: &WriteTx<'_>, actor: &Actor, link: &link::Model) -> Result<()> {
    let (subject, item) = (format!("share_link_use:{}", link.id), format!("item:{}", link.item_id));
    history::record(tx, actor, "share_link.download", subject, &item).await
}

/// How much of a link is spent: by file, how many uses and the time of the latest. It is kept for
/// good, so it has no addresses.
#[derive(Serialize, Deserialize)]
pub struct Spent(BTreeMap<String, (usize, i64)>);

impl Spent {
    pub async fn of(conn: &Conn, link: i64) -> Result<Self> {
        let mut by_file = BTreeMap::<String, (usize, i64)>::new();
        for row in
            link_use::Entity::find().filter(link_use::Column::LinkId.eq(link)).all(conn).await?
        {
            let (count, latest) = by_file.entry(row.file).or_default();
            (*count, *latest) = (*count + 1, row.used_at.max(*latest));
        }
        Ok(Self(by_file))
    }

    /// Spends as much in a restored site. Gives whether that changed anything.
    pub async fn apply(&self, tx: &WriteTx<'_>, actor: &Actor, link_id: i64) -> Result<bool> {
        let Some(link) = link::Entity::find_by_id(link_id).one(tx.conn()).await? else {
            return Ok(false);
        };
        let (Self(own), mut rows) = (Self::of(tx, link_id).await?, Vec::new());
        for (file, &(count, used_at)) in &self.0 {
            for _ in own.get(file).map_or(0, |(known, _)| *known)..count {
                let (id, file) = (tx.next_id("share_link_uses").await?, file.clone());
                let address = String::new();
                rows.push(link_use::Model { id, link_id, file, address, used_at, bytes: 0 });
            }
        }
        if rows.is_empty() {
            return Ok(false);
        }
        tx.insert_all::<link_use::ActiveModel>(rows).await?;
        log(tx, actor, &link).await.map(|()| true)
    }
}
