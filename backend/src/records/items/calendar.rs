//! Takes in what the calendar has changed, however long ago: items and indexes that opened,
//! embargoes that ended, and a clock that went back.

use std::time::Duration;

use anyhow::Context;
use bunko_shared::IndexId;
use chrono::{DateTime, NaiveDate, Utc};
use sea_orm::sea_query::{Condition, Expr};
use sea_orm::{
    ColumnTrait, EntityTrait, FromQueryResult, QueryFilter, QueryOrder, QuerySelect, QueryTrait,
};
use tokio::time::timeout;

use super::entities::{item, record};
use super::{ledger, openings, reoffer, selection, service, store};
use crate::platform::clock::DRIFT;
use crate::platform::error::Result;
use crate::site::db::state::{self, site_state};
use crate::site::db::{Conn, Db, WriteTx};

const ITEMS_PER_STEP: usize = 50;
const FILINGS_PER_STEP: usize = 1000;
/// How long a reader waits for the write lock before doing without.
const PATIENCE: Duration = Duration::from_secs(2);

#[derive(FromQueryResult)]
struct Calendar {
    /// The last day that was taken in.
    day: Option<NaiveDate>,
    /// The day that the clock showed before it went back.
    went_back_from: Option<NaiveDate>,
    last_datestamp: Option<i64>,
}

impl Calendar {
    async fn read(conn: &Conn) -> Result<Self> {
        let last = record::Entity::find().select_only().expr(record::Column::Datestamp.max());
        let calendar =
            site_state::Entity::find().expr_as(Expr::from(last.into_query()), "last_datestamp");
        Ok(calendar.into_model().one(conn).await?.context("the site has no state")?)
    }

    fn is_ahead_of(&self, now: DateTime<Utc>, db: &Db) -> bool {
        self.day > Some(db.day_of(now + DRIFT))
            || self.last_datestamp > Some((now + DRIFT).timestamp())
    }
}

/// How far the items of the indexes that opened have been followed, and for which day.
type Cursor = (NaiveDate, i64);

async fn is_current(db: &Db) -> Result<bool> {
    let calendar = Calendar::read(db.read()).await?;
    Ok(calendar.day >= Some(db.today()) && !calendar.is_ahead_of(db.now(), db))
}

/// In short transactions, which let other writers through.
pub async fn catch_up(db: &Db) -> Result<()> {
    let mut cursor = None;
    while !is_current(db).await? {
        cursor = step(db, db.write().await?, cursor).await?;
    }
    Ok(())
}

/// For a reader, who must neither fail nor wait long for a write: takes one step if it can, and
/// leaves the rest to the server's own catching up. Tells whether all is taken in.
pub async fn keep_up(db: &Db) -> bool {
    let trying = async {
        if is_current(db).await? {
            return Ok(true);
        }
        let Some(tx) = write_soon(db).await else { return Ok(false) };
        step(db, tx, None).await.map(|cursor| cursor.is_none())
    };
    // The server's own catching up logs the cause.
    trying.await.unwrap_or(false)
}

pub async fn write_soon(db: &Db) -> Option<WriteTx<'_>> {
    timeout(PATIENCE, db.write()).await.ok()?.ok()
}

/// Gives where to go on, unless the day is now taken in.
async fn step(db: &Db, tx: WriteTx<'_>, cursor: Option<Cursor>) -> Result<Option<Cursor>> {
    let mut calendar = Calendar::read(&tx).await?;
    if calendar.is_ahead_of(tx.now, db) {
        go_back(&tx, &mut calendar).await?;
    }
    let due = item::Entity::find().filter(item::Column::WakesOn.lte(tx.today));
    let woken = selection::items(&tx, due.limit(ITEMS_PER_STEP as u64)).await?;
    for item in &woken {
        service::touch(&tx, item).await?;
    }
    let filings = Vec::from_iter(woken.iter().map(|item| item.filing.clone()));
    openings::follow(&tx, &filings).await?;
    let after = cursor.filter(|(day, _)| *day == tx.today).map_or(0, |(_, after)| after);
    let mut next = follow_opened(&tx, calendar.day, after).await?;
    if woken.len() == ITEMS_PER_STEP {
        next.get_or_insert(i64::MAX);
    }
    if next.is_none() {
        calendar.day = calendar.day.max(Some(tx.today));
        // Whichever of the two times was wrong, a harvester may have missed what lay between them.
        if calendar.went_back_from.take_if(|day| *day <= tx.today).is_some() {
            reoffer::everything(&tx).await?;
        }
    }
    state::save_calendar(&tx, calendar.day, calendar.went_back_from).await?;
    let cursor = next.map(|after| (tx.today, after));
    tx.commit().await.map(|()| cursor)
}

/// Follows some items below the indexes that have opened, and gives the last if more may be left.
async fn follow_opened(
    tx: &WriteTx<'_>,
    since: Option<NaiveDate>,
    after: i64,
) -> Result<Option<i64>> {
    let tree = &tx.site().tree;
    let indexes = tree.subtree(IndexId::ROOT).into_iter();
    let opened =
        indexes.filter(|index| index.public_date > since && index.public_date <= Some(tx.today));
    let below = tree.branches(opened.map(|index| index.id).collect());
    let next = item::Entity::find()
        .filter(item::Column::Id.gt(after))
        .filter(selection::filed_in(&below))
        .order_by_asc(item::Column::Id)
        .limit(FILINGS_PER_STEP as u64);
    let filings = selection::filings(tx, next).await?;
    ledger::follow_visibility(tx, &filings).await?;
    Ok(filings.get(FILINGS_PER_STEP - 1).map(|item| item.id.0))
}

/// After the clock has gone back. Items that were saved or offered while it ran ahead were judged by
/// the wrong day, so they are looked at again.
async fn go_back(tx: &WriteTx<'_>, calendar: &mut Calendar) -> Result<()> {
    let stamped_ahead = record::Entity::find()
        .select_only()
        .column(record::Column::ItemId)
        .filter(record::Column::Datestamp.gt(tx.now.timestamp()));
    let judged_ahead = Condition::any()
        .add(item::Column::UpdatedAt.gt(tx.timestamp()))
        .add(item::Column::Id.in_subquery(stamped_ahead.into_query()));
    store::wake(tx, judged_ahead.into()).await?;
    ledger::take_back_future_datestamps(tx).await?;
    let reached = calendar.day.max(calendar.went_back_from);
    calendar.went_back_from = reached.max(tx.today.succ_opt());
    // Today is not yet taken in again.
    calendar.day = calendar.day.min(tx.today.pred_opt());
    Ok(())
}
