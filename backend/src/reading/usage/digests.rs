//! Every item's counts for a day, a month or a year that is over, packed into one row. A period of
//! any length is then the sum of a few dozen rows.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use actix_web::http::StatusCode;
use anyhow::Context;
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use bunko_shared::usage::UsageCounts;
use bunko_shared::{ItemId, Message};
use chrono::NaiveDate;
use sea_orm::sea_query::Expr;
use sea_orm::{ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter};

use super::entities::{count, digest};
use super::store::{self, day_number};
use crate::platform::error::{Error, Result};
use crate::site::db::{Columns, Conn, Db, WriteTx};

/// The first and last [`day_number`]. Neither has to be a real day.
type Span = (i32, i32);
/// In the order of ids.
type Counts = Vec<(ItemId, UsageCounts)>;

/// Today and, just after midnight or on a full disk, the day before.
const MOST_UNDIGESTED_DAYS: usize = 2;

const BEING_SUMMED: Message = Message::new(
    "usage_being_summed",
    "過去の利用統計を集計しています。しばらくしてから、もう一度お試しください",
    "Past usage is being summed. Try again shortly",
);

/// The counts of every item that was used between two days, both included. Refused while the
/// server is still digesting that period, as it does once after an upgrade.
pub async fn between(conn: &Conn, (from, to): (NaiveDate, NaiveDate)) -> Result<Counts> {
    // Up to the next day, so that a period to the 30th holds its whole month.
    let last = day_number(to).max(to.succ_opt().map_or(0, day_number) - 1);
    let pieces = Pieces::of(conn, (day_number(from), last)).await?;
    let undigested = counted_days(conn, &pieces.undigested, MOST_UNDIGESTED_DAYS + 1).await?;
    if undigested.len() > MOST_UNDIGESTED_DAYS {
        return Err(Error::new(StatusCode::SERVICE_UNAVAILABLE, BEING_SUMMED));
    }
    pieces.sum(conn).await
}

/// Whether a past day has counts and no digest.
pub async fn is_behind(db: &Db) -> Result<bool> {
    Ok(!Pieces::of(db.read(), (0, day_number(db.today()) - 1)).await?.undigested.is_empty())
}

/// Digests each day, month and year that is over and has counts, in one short write each.
pub async fn catch_up(db: &Db) -> Result<()> {
    let today = day_number(db.today());
    let days = counted_days(db.read(), &[(0, today - 1)], usize::MAX).await?;
    let mut spans = Vec::from_iter(days.into_iter().flat_map(|day| {
        let (month, year) = (day / 100 * 100, day / 10_000 * 10_000);
        [(day, day), (month + 1, month + 31), (year + 101, year + 1231)]
    }));
    // A month comes right after its last day, so that a period is never made of many short digests.
    spans.sort_unstable_by_key(|(first, last)| (*last, Reverse(*first)));
    let mut done = BTreeSet::from_iter(digested(db.read(), (0, today)).await?);
    for span in spans {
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

/// The first days in the spans that have counts.
async fn counted_days(conn: &Conn, spans: &[Span], most: usize) -> Result<Vec<i32>> {
    let mut days = Vec::new();
    for &(mut next, last) in spans {
        while days.len() < most
            && let Some(day) = first_counted(conn, (next, last)).await?
        {
            days.push(day);
            next = day + 1;
        }
    }
    Ok(days)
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
        let item =
            sea_orm::ExprTrait::add(count::Column::ItemId.into_expr(), Expr::Constant(0.into()));
        for (first, last) in self.undigested {
            let sums = store::sums(conn, store::between(first, last), item.clone()).await?;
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
