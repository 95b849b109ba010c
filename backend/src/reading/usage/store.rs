//! The counts in the database.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use bunko_shared::ItemId;
use bunko_shared::usage::UsageCounts;
use chrono::{Datelike, NaiveDate};
use sea_orm::sea_query::{Expr, ExprTrait, OnConflict};
use sea_orm::{
    ColumnTrait, EntityTrait, FromQueryResult, IntoActiveModel, QueryFilter, QueryOrder,
    QuerySelect, Select,
};

use super::digests;
use super::entities::{count, digest, month, opening};
use crate::platform::error::Result;
use crate::records::items::renumbering::hand_over;
use crate::site::db::{Conn, WriteTx, among};

/// Far above any real count, and far from overflowing when summed.
const MAX_OPENING_TOTAL: u64 = 1 << 40;
const ROWS_PER_STATEMENT: usize = 500;

/// The month under which every month is summed.
pub const ALL_TIME: i32 = 0;

/// One thing that is counted.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Tally {
    pub item: ItemId,
    pub day: i32,
    /// Empty for the item's page.
    pub file: String,
}

impl Tally {
    pub fn new(item: ItemId, day: NaiveDate, file: &str) -> Self {
        Self { item, day: day_number(day), file: file.to_owned() }
    }
}

/// 1 April 2026 is 20260401, and so its month is 202604.
pub fn day_number(day: NaiveDate) -> i32 {
    day.year().clamp(0, 9999) * 10_000 + (day.month() * 100 + day.day()) as i32
}

/// The counts between two [`day_number`]s, both included.
pub fn between(first: i32, last: i32) -> Select<count::Entity> {
    count::Entity::find().filter(count::Column::Day.between(first, last))
}

/// 202604 as `2026-04`.
pub fn month_name(month: i64) -> String {
    format!("{:04}-{:02}", month / 100, month % 100)
}

#[derive(FromQueryResult)]
pub struct Sum {
    pub id: i64,
    views: i64,
    downloads: i64,
}

impl Sum {
    pub fn counts(&self) -> UsageCounts {
        UsageCounts { views: self.views as u64, downloads: self.downloads as u64 }
    }
}

/// Sums the counts by `key`, in its order.
pub async fn sums(conn: &Conn, counts: Select<count::Entity>, key: Expr) -> Result<Vec<Sum>> {
    let sums = "CAST(SUM(CASE WHEN file = '' THEN hits ELSE 0 END) AS BIGINT) AS views, \
                CAST(SUM(CASE WHEN file = '' THEN 0 ELSE hits END) AS BIGINT) AS downloads";
    let key = key.cast_as("BIGINT");
    let grouped = counts.select_only().expr_as(key.clone(), "id").expr(Expr::cust(sums));
    Ok(grouped.group_by(key.clone()).order_by_asc(key).into_model().all(conn).await?)
}

/// Adds the new row's hits to those of the row that has its key.
fn adding<C: ColumnTrait>(key: [C; 3], hits: C) -> OnConflict {
    let sum = Expr::col(hits.as_column_ref()).add(Expr::col(("excluded", hits)));
    OnConflict::columns(key).value(hits, sum).to_owned()
}

pub async fn add(tx: &WriteTx<'_>, counts: &HashMap<Tally, i64>) -> Result<()> {
    // In the order of the keys, so that a statement changes a few pages and not one for each row.
    let (mut days, mut months) = (Vec::new(), BTreeMap::<_, i64>::new());
    for (Tally { item, day, file }, hits) in BTreeMap::from_iter(counts) {
        days.push(count::Model { item_id: item.0, day: *day, file: file.clone(), hits: *hits });
        for month in [day / 100, ALL_TIME] {
            *months.entry((item.0, month, file.clone())).or_default() += hits;
        }
    }
    let months =
        Vec::from_iter(months.into_iter().map(|((item_id, month, file), hits)| month::Model {
            item_id,
            month,
            file,
            hits,
        }));
    for rows in days.chunks(ROWS_PER_STATEMENT) {
        use count::Column::{Day, File, Hits, ItemId};
        count::Entity::insert_many(rows.iter().cloned().map(IntoActiveModel::into_active_model))
            .on_conflict(adding([ItemId, Day, File], Hits))
            .exec_without_returning(tx.conn())
            .await?;
    }
    for rows in months.chunks(ROWS_PER_STATEMENT) {
        use month::Column::{File, Hits, ItemId, Month};
        month::Entity::insert_many(rows.iter().cloned().map(IntoActiveModel::into_active_model))
            .on_conflict(adding([ItemId, Month, File], Hits))
            .exec_without_returning(tx.conn())
            .await?;
    }
    for day in BTreeSet::from_iter(counts.keys().map(|tally| tally.day)) {
        digests::forget(tx, day).await?;
    }
    Ok(())
}

/// An item's counts for all time, and for each month from `first` on.
pub async fn months_of(conn: &Conn, item: ItemId, first: i32) -> Result<Vec<month::Model>> {
    let own = || month::Entity::find().filter(month::Column::ItemId.eq(item.0));
    let mut rows = own().filter(month::Column::Month.eq(ALL_TIME)).all(conn).await?;
    rows.extend(own().filter(month::Column::Month.gte(first)).all(conn).await?);
    Ok(rows)
}

/// Gives an item the totals that it had in another system. They belong to no period. Loading them
/// again replaces them, so an import can be repeated.
pub async fn add_opening_totals(
    tx: &WriteTx<'_>,
    item: ItemId,
    views: u64,
    downloads: u64,
) -> Result<()> {
    let [views, downloads] =
        [views, downloads].map(|total| Ord::min(total, MAX_OPENING_TOTAL) as i64);
    let replace = OnConflict::column(opening::Column::ItemId)
        .update_columns([opening::Column::Views, opening::Column::Downloads])
        .to_owned();
    let row = opening::Model { item_id: item.0, views, downloads }.into_active_model();
    opening::Entity::insert(row).on_conflict(replace).exec_without_returning(tx.conn()).await?;
    Ok(())
}

/// The counts go with an item that gets a new id. The digests name the old one, and are made again.
pub async fn follow_renumbering(tx: &WriteTx<'_>, old: ItemId, new: ItemId) -> Result<()> {
    hand_over::<count::Entity>(tx, count::Column::ItemId, old, new).await?;
    hand_over::<month::Entity>(tx, month::Column::ItemId, old, new).await?;
    hand_over::<opening::Entity>(tx, opening::Column::ItemId, old, new).await?;
    digest::Entity::delete_many().exec(tx.conn()).await?;
    Ok(())
}

pub async fn opening_totals(conn: &Conn, item: ItemId) -> Result<UsageCounts> {
    let row = opening::Entity::find_by_id(item.0).one(conn).await?;
    let counts = |row: opening::Model| UsageCounts {
        views: row.views as u64,
        downloads: row.downloads as u64,
    };
    Ok(row.map(counts).unwrap_or_default())
}

/// The saved counts of these items since the beginning, with the totals brought from another system.
pub async fn totals(conn: &Conn, items: &[ItemId]) -> Result<HashMap<ItemId, UsageCounts>> {
    let ids = || items.iter().map(|item| item.0);
    let mut totals: HashMap<ItemId, UsageCounts> = HashMap::new();
    for row in
        opening::Entity::find().filter(among(opening::Column::ItemId, ids())).all(conn).await?
    {
        let counts = UsageCounts { views: row.views as u64, downloads: row.downloads as u64 };
        totals.insert(ItemId(row.item_id), counts);
    }
    let own = month::Entity::find().filter(among(month::Column::ItemId, ids()));
    for row in own.filter(month::Column::Month.eq(ALL_TIME)).all(conn).await? {
        let total = totals.entry(ItemId(row.item_id)).or_default();
        *if row.file.is_empty() { &mut total.views } else { &mut total.downloads } +=
            row.hits as u64;
    }
    Ok(totals)
}
