//! Decides that an item is to be sent, in the transaction that causes it.
//!
//! An item is followed from when its switch goes on, or someone sends it, until its switch goes off.

use bunko_shared::ItemId;
use bunko_shared::researchmap::SendingStatus;
use chrono::TimeDelta;
use sea_orm::sea_query::{Expr, OnConflict};
use sea_orm::{
    ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter, QuerySelect, QueryTrait, Select,
};

use super::entities::achievement;
use super::entities::sent_item::{Column, Entity, Model};
use super::settings::Stored;
use super::{deliveries, job, reasons, retraction};
use crate::platform::error::Result;
use crate::records::items::{self, Item};
use crate::site::db::{Conn, Db, Next, WriteTx};
use crate::site::jobs;
use crate::site::policy::{Actor, Viewer};

/// Why an item is followed, or that it no longer is.
const SWITCH: &str = "switch";
const REQUEST: &str = "request";
const STOPPED: &str = "stopped";

impl Model {
    pub(super) fn is_followed(&self) -> bool {
        self.cause != STOPPED
    }
}

async fn find(tx: &WriteTx<'_>, item: ItemId) -> Result<Option<Model>> {
    Ok(Entity::find_by_id(item.0).one(tx.conn()).await?)
}

/// After any change to an item that has, or had, a linked author.
pub async fn follow_edit(tx: &WriteTx<'_>, item: &Item) -> Result<()> {
    let id = item.id();
    let cause = find(tx, id).await?.map(|row| row.cause);
    if cause.is_some() {
        request_retraction(tx, item).await?;
    }
    match (item.researchmap, cause.as_deref()) {
        (true, _) => set_cause(tx, id, SWITCH).await?,
        (false, Some(REQUEST)) => {}
        (false, Some(SWITCH)) => {
            set_cause(tx, id, STOPPED).await?;
            let unsent = deliveries::has_status(&[SendingStatus::Waiting, SendingStatus::NotSent]);
            let reason = reasons::SWITCHED_OFF.into();
            return deliveries::mark(tx, id, unsent, SendingStatus::NotSent, Some(&reason)).await;
        }
        (false, _) => return Ok(()),
    }
    queue(tx, id, None, false).await
}

/// Whether or not the item is still followed: a wrong entry is often mended by switching it off too.
async fn request_retraction(tx: &WriteTx<'_>, item: &Item) -> Result<()> {
    if !retraction::due(tx, &tx.viewer(&Actor::GUEST), item).await?.is_empty() {
        schedule(tx, item.id()).await?;
    }
    Ok(())
}

/// After a change to the item's record alone, such as a new DOI. It starts no following.
pub async fn follow_record(tx: &WriteTx<'_>, item: ItemId) -> Result<()> {
    if find(tx, item).await?.is_some_and(|row| row.is_followed()) {
        queue(tx, item, None, false).await?;
    }
    Ok(())
}

/// Whatever the switch and the schedule, for one author or for all.
pub async fn send_now(tx: &WriteTx<'_>, item: &Item, author: Option<i64>) -> Result<()> {
    set_cause(tx, item.id(), if item.researchmap { SWITCH } else { REQUEST }).await?;
    queue(tx, item.id(), author, true).await
}

async fn set_cause(tx: &WriteTx<'_>, item: ItemId, cause: &str) -> Result<()> {
    let row = Model { item_id: item.0, cause: cause.to_owned(), held: false, flight: None };
    let mut again = OnConflict::column(Column::ItemId);
    again.update_columns([Column::Cause, Column::Held]);
    let saving = Entity::insert(row.into_active_model()).on_conflict(again);
    saving.exec_without_returning(tx.conn()).await?;
    Ok(())
}

/// A held item is queued again once a guest can see it.
pub(super) async fn set_held(tx: &WriteTx<'_>, item: ItemId, held: bool) -> Result<()> {
    let setting = Entity::update_many().col_expr(Column::Held, Expr::value(held));
    setting.filter(Column::ItemId.eq(item.0)).exec(tx.conn()).await?;
    Ok(())
}

pub(super) async fn queue(
    tx: &WriteTx<'_>,
    item: ItemId,
    author: Option<i64>,
    requested: bool,
) -> Result<()> {
    if deliveries::set_waiting(tx, item, author, requested).await? {
        schedule(tx, item).await?;
    }
    Ok(())
}

/// Has the item's job run: at once if someone asked for it, and otherwise as the settings say.
pub(super) async fn schedule(tx: &WriteTx<'_>, item: ItemId) -> Result<()> {
    let site = tx.site();
    let is_requested = deliveries::of_item(tx, item).await?.iter().any(|row| row.requested);
    let delay = if is_requested {
        TimeDelta::zero()
    } else {
        site.settings.get::<Stored>()?.delay(&site, tx.now)
    };
    jobs::enqueue(tx, job::KIND, &format!("item:{item}"), &item, delay).await
}

/// The items whose ids `rows` selects, and that a guest can see or, with `is_seen` false, cannot.
async fn by_visibility<E: EntityTrait>(
    db: &Db,
    rows: Select<E>,
    is_seen: bool,
) -> Result<Vec<ItemId>> {
    let guest = Viewer::new(Actor::GUEST, db.site().await?, db.today());
    let filings = items::store::filings_among(db.read(), rows.into_query()).await?;
    Ok(filings.iter().filter(|item| guest.may_see(item) == is_seen).map(|item| item.id).collect())
}

/// Queues the items that were held back as not public, and that a guest can now see.
pub async fn release_opened(db: &Db) -> Result<()> {
    let held = Entity::find().select_only().column(Column::ItemId).filter(Column::Held.eq(true));
    let mut turns = db.in_turns();
    for item in by_visibility(db, held, true).await? {
        let tx = turns.tx().await?;
        if find(tx, item).await?.is_some_and(|row| row.held && row.is_followed()) {
            queue(tx, item, None, false).await?;
        }
        set_held(tx, item, false).await?;
    }
    turns.finish().await
}

/// Has the links taken out that lead to items which a guest can no longer see.
pub async fn retract_closed(db: &Db) -> Result<()> {
    let linked = achievement::Entity::find()
        .select_only()
        .column(achievement::Column::ItemId)
        .filter(achievement::Column::Retracted.is_null())
        .filter(achievement::Column::Kept.eq(false));
    let mut turns = db.in_turns();
    for item in by_visibility(db, linked, false).await? {
        let tx = turns.tx().await?;
        set_held(tx, item, true).await?;
        schedule(tx, item).await?;
    }
    turns.finish().await
}

/// An item can open or close with no edit of its own: on a new day, or through a change to the tree.
pub async fn watch_visibility(db: &Db) {
    let mut checked = None;
    let check = async || -> Result<Next> {
        let state = Some((db.revisions().await?.snapshot_revision, db.today()));
        if state != checked {
            release_opened(db).await?;
            retract_closed(db).await?;
        }
        checked = state;
        Ok(Next::Change)
    };
    db.follow("cannot look for items to send to researchmap", check).await;
}

/// Whether it has an achievement there, which outlasts the item's switch.
pub async fn was_sent(conn: &Conn, item: ItemId) -> Result<bool> {
    let own = achievement::Entity::find().filter(achievement::Column::ItemId.eq(item.0));
    Ok(own.one(conn).await?.is_some())
}
