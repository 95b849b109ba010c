//! Which request has a key. The database decides, so it holds across nodes.

use std::time::Duration;

use bunko_shared::Message;
use chrono::TimeDelta;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use tokio::time::sleep;

use super::entities::key;
use crate::platform::clock::instant;
use crate::platform::error::{Error, Result};
use crate::site::db::{Conn, Db};

const LIFETIME: TimeDelta = TimeDelta::days(1);
/// How long after the first request began another waits for it, well within a proxy's patience.
const LONGEST_WAIT: TimeDelta = TimeDelta::seconds(20);
const POLL: Duration = Duration::from_millis(50);

const UNANSWERED: Message = Message::new(
    "idempotency_key_in_use",
    "同じ Idempotency-Key のリクエストを処理中か、その途中でサーバーが停止しました。しばらくしても同じなら、作成されたかどうかを確かめてから、新しいキーで送ってください",
    "A request with this Idempotency-Key is still running, or its server stopped before it answered. If this lasts, look whether it took effect, and use a new key",
);

pub(super) enum Claim {
    /// This request is the one to run.
    Won,
    /// The sealed answer to an earlier one.
    Answered(String),
}

async fn find(conn: &Conn, hash: &str, expiry: i64) -> Result<Option<key::Model>> {
    let found = key::Entity::find_by_id(hash).filter(key::Column::CreatedAt.gt(expiry));
    Ok(found.one(conn).await?)
}

/// Waits for a request that has the key and is still running. One that never answered may have
/// taken effect, so its key is not given to another.
pub(super) async fn claim(db: &Db, hash: &str) -> Result<Claim> {
    let mut waited = TimeDelta::zero();
    loop {
        let expiry = (db.now() - LIFETIME).timestamp_millis();
        match find(db.read(), hash, expiry).await? {
            Some(key::Model { answer: Some(answer), .. }) => return Ok(Claim::Answered(answer)),
            Some(first) if waited.max(db.now() - instant(first.created_at)) > LONGEST_WAIT => {
                return Err(Error::conflict(UNANSWERED));
            }
            Some(_) => {
                sleep(POLL).await;
                waited += TimeDelta::from_std(POLL).map_err(Error::internal)?;
            }
            None => {
                let tx = db.write().await?;
                if find(&tx, hash, expiry).await?.is_none() {
                    let is_expired = key::Column::CreatedAt.lte(expiry);
                    key::Entity::delete_many().filter(is_expired).exec(tx.conn()).await?;
                    let (key_hash, created_at) = (hash.to_owned(), tx.timestamp());
                    tx.upsert(key::Model { key_hash, created_at, answer: None }).await?;
                    return tx.commit().await.map(|()| Claim::Won);
                }
            }
        }
    }
}

/// Keeps the answer or, with none, frees the key for another try.
pub(super) async fn settle(db: &Db, hash: &str, answer: Option<String>) -> Result<()> {
    let tx = db.write().await?;
    match answer {
        Some(_) => {
            let (key_hash, created_at) = (hash.to_owned(), tx.timestamp());
            tx.upsert(key::Model { key_hash, created_at, answer }).await?
        }
        None => _ = key::Entity::delete_by_id(hash).exec(tx.conn()).await?,
    }
    tx.commit().await
}
