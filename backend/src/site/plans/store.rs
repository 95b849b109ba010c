//! The `plans` table.

use bunko_shared::{Message, UserId};
use chrono::{DateTime, TimeDelta, Utc};
use sea_orm::{
    ColumnTrait, Condition, EntityTrait, IntoActiveModel, QueryFilter, QueryOrder, QuerySelect, Set,
};
use serde::Serialize;
use serde::de::DeserializeOwned;
use sha2::{Digest, Sha256};

use super::entities::plan;
use crate::platform::error::{Error, Result};
use crate::site::db::column::{from_json, to_json};
use crate::site::db::{Conn, Db, WriteTx};
use crate::site::policy::Actor;

/// A user's older plans of one kind make way for new ones.
const KEPT_PER_KIND: u64 = 50;

const EXPIRED: Message = Message::new(
    "preview_expired",
    "この確認結果は期限が切れているか、あなたのものではありません。もう一度確認してください",
    "This preview has expired, or is not yours. Preview it again",
);
const OTHER_INPUTS: Message = Message::new(
    "preview_differs",
    "確認したときと入力が異なります。もう一度確認してください",
    "This is not what was previewed. Preview it again",
);
const APPLIED: Message = Message::new(
    "preview_applied",
    "この確認結果は既に実行されています",
    "This preview has already been applied",
);

/// What a change will do, and the revisions that it read.
pub trait Plan: Serialize + DeserializeOwned {
    const KIND: &'static str;
    const LIFETIME: TimeDelta = TimeDelta::days(1);
}

fn checksum(inputs: &impl Serialize) -> Result<String> {
    Ok(hex::encode(Sha256::digest(serde_json::to_vec(inputs)?)))
}

/// Deletes every expired plan, and the user's oldest plans of this kind.
async fn make_room(tx: &WriteTx<'_>, user: UserId, kind: &str) -> Result<()> {
    let is_expired = plan::Column::ExpiresAt.lte(tx.timestamp());
    plan::Entity::delete_many().filter(is_expired).exec(tx.conn()).await?;
    let is_own =
        Condition::all().add(plan::Column::UserId.eq(user.0)).add(plan::Column::Kind.eq(kind));
    let surplus = plan::Entity::find()
        .filter(is_own.clone())
        .order_by_desc(plan::Column::Revision)
        .offset(KEPT_PER_KIND)
        .select_only()
        .column(plan::Column::Revision);
    if let Some(newest) = surplus.into_tuple::<i64>().one(tx.conn()).await? {
        let is_surplus = is_own.add(plan::Column::Revision.lte(newest));
        plan::Entity::delete_many().filter(is_surplus).exec(tx.conn()).await?;
    }
    Ok(())
}

/// Stores the plan in one short write. Gives the token by which the actor applies it to the same
/// `inputs`.
pub async fn store<P: Plan>(
    db: &Db,
    actor: &Actor,
    inputs: &impl Serialize,
    plan: &P,
) -> Result<String> {
    let (user, inputs, body) = (actor.require_user()?, checksum(inputs)?, to_json(plan)?);
    let token = hex::encode(rand::random::<[u8; 16]>());
    let tx = db.write().await?;
    make_room(&tx, user, P::KIND).await?;
    let row = plan::Model {
        token: token.clone(),
        user_id: user.0,
        kind: P::KIND.to_owned(),
        inputs,
        revision: tx.revision,
        expires_at: (tx.now + P::LIFETIME).timestamp_millis(),
        body: Some(body),
    };
    plan::Entity::insert(row.into_active_model()).exec_without_returning(tx.conn()).await?;
    tx.commit().await?;
    Ok(token)
}

/// The plan, if it is the actor's, was made from these inputs, and can still be applied.
pub async fn load<P: Plan>(
    conn: &Conn,
    actor: &Actor,
    token: &str,
    inputs: &impl Serialize,
    now: DateTime<Utc>,
) -> Result<P> {
    let (user, inputs) = (actor.require_user()?, checksum(inputs)?);
    let row = plan::Entity::find_by_id(token.to_owned()).one(conn).await?;
    let row = row
        .filter(|row| row.user_id == user.0 && row.expires_at > now.timestamp_millis())
        .ok_or_else(|| Error::conflict(EXPIRED))?;
    if row.kind != P::KIND || row.inputs != inputs {
        return Err(Error::conflict(OTHER_INPUTS));
    }
    let body = row.body.ok_or_else(|| Error::conflict(APPLIED))?;
    // Another version of Bunko may have written it.
    from_json(&body).map_err(|_| Error::conflict(EXPIRED))
}

/// As [`load`], and the plan counts as applied once `tx` commits.
pub async fn claim<P: Plan>(
    tx: &WriteTx<'_>,
    actor: &Actor,
    token: &str,
    inputs: &impl Serialize,
) -> Result<P> {
    let plan = load(tx, actor, token, inputs, tx.now).await?;
    let applied =
        plan::ActiveModel { token: Set(token.to_owned()), body: Set(None), ..Default::default() };
    plan::Entity::update(applied).exec_without_returning(tx.conn()).await?;
    Ok(plan)
}
