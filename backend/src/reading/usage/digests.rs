//! Every item's counts for a day, a month or a year that is over, packed into one row. A period of
//! any length is then the sum of a few dozen rows.

use std::collections::BTreeSet;

use anyhow::Context;
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use bunko_shared::ItemId;
use bunko_shared::usage::UsageCounts;
use chrono::{Days, NaiveDate};
use sea_orm::{ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter};
use tokio::sync::Mutex;

use super::entities::digest;
use super::store::{SUMS, Sum, day_number};
use crate::platform::error::Result;
use crate::site::db::{Columns, Conn, Db, WriteTx};

/// The first and last [`day_number`]. Neither has to be a real day.
type Span = (i32, i32);
/// In the order of ids.
type Counts = Vec<(ItemId, UsageCounts)>;

/// Makes the digests. Those who find them behind wait for one another's work.
#[derive(Default)]
pub struct Digester(Mutex<()>);

impl Digester {
    /// The counts of every item that was used between two days, both included.
    pub async fn between(&self, db: &Db, (from, to): (NaiveDate, NaiveDate)) -> Result<Counts> {
        // Up to the next day, so that a period to the 30th holds its whole month.
        let last = day_number(to).max(to.succ_opt().map_or(0, day_number) - 1);
        let period = (day_number(from), last);
        let mut pieces = Pieces::of(db.read(), period).await?;
        let yesterday = day_number(db.today() - Days::new(1));
        if pieces.undigested.first().is_some_and(|(first, _)| *first < yesterday) {
            // With a full disk the answer is only slower.
            if let Err(error) = self.catch_up(db).await {
                tracing::warn!("cannot sum the usage counts: {error}");
            }
            pieces = Pieces::of(db.read(), period).await?;
        }
        pieces.sum(db.read()).await
    }

    /// Digests each day, month and year that is over and has counts, in one short write each.
    pub async fn catch_up(&self, db: &Db) -> Result<()> {
        let _turn = self.0.lock().await;
        let today = day_number(db.today());
        let mut days = Vec::new();
        while let Some(day) =
            first_counted(db.read(), (days.last().map_or(0, |day| day + 1), today - 1)).await?
        {
            days.push(day);
        }
        let mut done = BTreeSet::from_iter(digested(db.read(), (0, today)).await?);
        let months = days.iter().map(|day| (day / 100 * 100 + 1, day / 100 * 100 + 31));
        let years =
            days.iter().map(|day| (day / 10_000 * 10_000 + 101, day / 10_000 * 10_000 + 1231));
        for span in days.iter().map(|day| (*day, *day)).chain(months).chain(years) {
            if span.1 < today && done.insert(span) {
                let tx = db.write().await?;
                let counts = pack(&Pieces::of(&tx, span).await?.sum(&tx).await?);
                let row = digest::Model { first_day: span.0, last_day: span.1, counts };
                digest::Entity::delete_by_id(span).exec(tx.conn()).await?;
                digest::Entity::insert(row.into_active_model())
                    .exec_without_returning(tx.conn())
                    .await?;
                tx.commit().await?;
            }
        }
        Ok(())
    }
}

/// For a day whose counts change after it was digested.
pub async fn forget(tx: &WriteTx<'_>, day: i32) -> Result<()> {
    digest::Entity::delete_many()
        .filter(digest::Column::FirstDay.lte(day))
        .filter(digest::Column::LastDay.gte(day))
        .exec(tx.conn())
        .await?;
    Ok(())
}

async fn first_counted(conn: &Conn, (first, last): Span) -> Result<Option<i32>> {
    let sql = "SELECT day FROM usage_counts WHERE day BETWEEN $1 AND $2 ORDER BY day LIMIT 1";
    Ok(conn.look_up(sql, vec![first.into(), last.into()], |row| row.take()).await?.pop())
}

/// The digests within a period, each before those that lie within it.
async fn digested(conn: &Conn, (first, last): Span) -> Result<Vec<Span>> {
    let sql = "SELECT first_day, last_day FROM usage_digests \
               WHERE first_day BETWEEN $1 AND $2 AND last_day <= $2 ORDER BY first_day, last_day DESC";
    let span = |row: &mut Columns<'_>| Ok((row.take()?, row.take()?));
    conn.look_up(sql, vec![first.into(), last.into()], span).await
}

/// A period, cut into the longest digests and the counts between them.
struct Pieces {
    digested: Vec<Span>,
    undigested: Vec<Span>,
}

impl Pieces {
    async fn of(conn: &Conn, period: Span) -> Result<Self> {
        let (mut spans, mut gaps, mut next) = (Vec::new(), Vec::new(), period.0);
        for span in digested(conn, period).await? {
            if span.0 >= next {
                gaps.push((next, span.0 - 1));
                spans.push(span);
                next = span.1 + 1;
            }
        }
        let mut undigested = Vec::new();
        for gap in gaps.into_iter().chain([(next, period.1)]).filter(|gap| gap.0 <= gap.1) {
            undigested.extend(first_counted(conn, gap).await?.map(|first| (first, gap.1)));
        }
        Ok(Self { digested: spans, undigested })
    }

    async fn sum(mut self, conn: &Conn) -> Result<Counts> {
        let mut total = Counts::new();
        for span in self.digested {
            match digest::Entity::find_by_id(span).one(conn).await? {
                Some(row) => add(&mut total, unpack(&row.counts)?),
                None => self.undigested.push(span),
            }
        }
        // `+ 0` keeps the planner from reading every row in the order of the key.
        let sql = format!(
            "SELECT u.item_id + 0 AS id, {SUMS} FROM usage_counts u \
             WHERE u.day BETWEEN $1 AND $2 GROUP BY 1 ORDER BY 1"
        );
        for (first, last) in self.undigested {
            let sums: Vec<Sum> = conn.rows(&sql, [first.into(), last.into()]).await?;
            add(&mut total, sums.iter().map(|sum| (ItemId(sum.id), sum.counts())));
        }
        Ok(total)
    }
}

/// `more` is in the order of ids too, so one pass finds each.
fn add(total: &mut Counts, more: impl Iterator<Item = (ItemId, UsageCounts)>) {
    let (known, mut at) = (total.len(), 0);
    for (id, counts) in more {
        while at < known && total[at].0 < id {
            at += 1;
        }
        if at < known && total[at].0 == id {
            total[at].1 += counts;
        } else {
            total.push((id, counts));
        }
    }
    if total.len() > known {
        total.sort_by_key(|(id, _)| *id);
    }
}

/// For each item, the step from the last id, its views and its downloads: LEB128, in Base64.
fn pack(counts: &Counts) -> String {
    let (mut bytes, mut last) = (Vec::new(), 0);
    for (ItemId(id), counts) in counts {
        for mut number in [(id - last) as u64, counts.views, counts.downloads] {
            while number >= 0x80 {
                bytes.push(number as u8 | 0x80);
                number >>= 7;
            }
            bytes.push(number as u8);
        }
        last = *id;
    }
    BASE64_STANDARD.encode(bytes)
}

fn unpack(text: &str) -> Result<impl Iterator<Item = (ItemId, UsageCounts)>> {
    let mut bytes = BASE64_STANDARD.decode(text).context("a usage digest is damaged")?.into_iter();
    let mut number = move || {
        let mut number = 0;
        for shift in (0..u64::BITS).step_by(7) {
            let byte = bytes.next()?;
            number |= u64::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                break;
            }
        }
        Some(number)
    };
    let mut id = 0;
    Ok(std::iter::from_fn(move || {
        id += number()? as i64;
        Some((ItemId(id), UsageCounts { views: number()?, downloads: number()? }))
    }))
}
