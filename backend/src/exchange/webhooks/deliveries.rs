//! The list of deliveries, which is also each webhook's queue.

use bunko_shared::paging::Page;
use bunko_shared::webhooks::{
    Webhook, WebhookDelivery, WebhookDeliveryStatus as Status, WebhookEvent, WebhookMessage,
    WebhookSubjects,
};
use bunko_shared::{Finding, Message};
use chrono::TimeDelta;
use sea_orm::{ColumnTrait, EntityTrait, PaginatorTrait, QueryFilter, QueryOrder, QueryTrait, Set};

use super::entities::delivery::{self, Column};
use super::{registry, sending};
use crate::platform::clock::instant;
use crate::platform::error::{Error, Result};
use crate::site::db::column::{from_json, from_name, to_json, to_name};
use crate::site::db::{Conn, WriteTx};
use crate::site::http::Paging;
use crate::site::policy::Actor;

const KEPT_FOR: TimeDelta = TimeDelta::days(30);

const NOT_ENABLED: Message = Message::new(
    "webhook_not_enabled",
    "この Webhook は停止中です。有効にしてから、もう一度お試しください",
    "This webhook is switched off. Switch it on, and try again",
);

pub async fn add(
    tx: &WriteTx<'_>,
    webhook_id: i64,
    event: WebhookEvent,
    data: WebhookSubjects,
) -> Result<()> {
    let is_old = Column::QueuedAt.lt((tx.now - KEPT_FOR).timestamp_millis());
    delivery::Entity::delete_many().filter(is_old).exec(tx.conn()).await?;
    // Random, since a restored site gives out its rows' ids again.
    let id = format!("msg_{}", hex::encode(rand::random::<[u8; 16]>()));
    let timestamp = instant(tx.timestamp());
    let row = delivery::Model {
        id: tx.next_id("webhook_deliveries").await?,
        webhook_id,
        message: to_json(&WebhookMessage { id, event, timestamp, data })?,
        status: to_name(Status::Waiting),
        attempts: 0,
        error: None,
        queued_at: tx.timestamp(),
        attempted_at: None,
    };
    tx.insert_all::<delivery::ActiveModel>(vec![row]).await?;
    sending::queue(tx, webhook_id).await
}

pub async fn first_waiting(conn: &Conn, webhook: i64) -> Result<Option<delivery::Model>> {
    let own = delivery::Entity::find().filter(Column::WebhookId.eq(webhook));
    let waiting = own.filter(Column::Status.eq(to_name(Status::Waiting)));
    Ok(waiting.order_by_asc(Column::Id).one(conn).await?)
}

pub async fn note_attempt(
    tx: &WriteTx<'_>,
    tried: &delivery::Model,
    status: Status,
    error: Option<&Finding>,
) -> Result<()> {
    let columns = delivery::ActiveModel {
        status: Set(to_name(status)),
        attempts: Set(tried.attempts + 1),
        error: Set(error.map(to_json).transpose()?),
        attempted_at: Set(Some(tx.timestamp())),
        ..Default::default()
    };
    set(tx, tried.id, columns).await
}

async fn set(tx: &WriteTx<'_>, id: i64, columns: delivery::ActiveModel) -> Result<()> {
    delivery::Entity::update_many().set(columns).filter(Column::Id.eq(id)).exec(tx.conn()).await?;
    Ok(())
}

pub async fn delete_all(tx: &WriteTx<'_>, webhook: i64) -> Result<()> {
    delivery::Entity::delete_many().filter(Column::WebhookId.eq(webhook)).exec(tx.conn()).await?;
    Ok(())
}

pub async fn list(
    conn: &Conn,
    actor: &Actor,
    webhook: Option<i64>,
    paging: Paging,
) -> Result<Page<WebhookDelivery>> {
    actor.require_system_administrator()?;
    let all =
        delivery::Entity::find().apply_if(webhook, |all, id| all.filter(Column::WebhookId.eq(id)));
    let total = all.clone().count(conn).await?;
    let describe = |row: delivery::Model| {
        Ok(WebhookDelivery {
            id: row.id,
            webhook: row.webhook_id,
            message: from_json(&row.message)?,
            status: from_name(&row.status)?,
            attempts: row.attempts,
            attempted_at: row.attempted_at.map(instant),
            error: row.error.as_deref().map(from_json).transpose()?,
        })
    };
    let rows = paging.limit(all.order_by_desc(Column::Id)).all(conn).await?;
    Ok(paging.of(total, rows.into_iter().map(describe).collect::<Result<_>>()?))
}

fn require_sendable(tx: &WriteTx<'_>, actor: &Actor, webhook: i64) -> Result<()> {
    let Webhook { enabled, .. } = registry::for_change(tx, actor, webhook, None)?;
    tx.site().require_live()?;
    if enabled { Ok(()) } else { Err(Error::conflict(NOT_ENABLED)) }
}

pub async fn send_test(tx: &WriteTx<'_>, actor: &Actor, webhook: i64) -> Result<()> {
    require_sendable(tx, actor, webhook)?;
    add(tx, webhook, WebhookEvent::Test, WebhookSubjects::default()).await?;
    sending::hurry(tx, webhook).await
}

pub async fn send_again(tx: &WriteTx<'_>, actor: &Actor, id: i64) -> Result<()> {
    actor.require_system_administrator()?;
    let row =
        delivery::Entity::find_by_id(id).one(tx.conn()).await?.ok_or_else(Error::not_found)?;
    require_sendable(tx, actor, row.webhook_id)?;
    let afresh = delivery::ActiveModel {
        status: Set(to_name(Status::Waiting)),
        queued_at: Set(tx.timestamp()),
        ..Default::default()
    };
    set(tx, id, afresh).await?;
    sending::hurry(tx, row.webhook_id).await
}
