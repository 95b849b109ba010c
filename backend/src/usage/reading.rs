//! Usage as readers see it: one item's, and the ranking.

use bunko_shared::usage::{ItemUsage, RankedItem, UsageCounts, UsageRow};
use bunko_shared::{ItemId, Text};
use chrono::{Datelike, Months, NaiveDate};
use sea_orm::FromQueryResult;
use serde::Deserialize;
use utoipa::ToSchema;

use super::Meter;
use super::store::{self, SUMS, Sum};
use crate::app::App;
use crate::db::Conn;
use crate::error::Result;
use crate::items::{self, Item};
use crate::policy::{Viewer, Visible};

const MONTHS_CHARTED: u32 = 12;

#[derive(FromQueryResult)]
struct MonthOfFile {
    month: i32,
    file: String,
    hits: i64,
}

pub async fn of_item(app: &App, viewer: &Viewer, item: &Visible<Item>) -> Result<ItemUsage> {
    let sql = "SELECT day / 100 AS month, file, CAST(SUM(hits) AS BIGINT) AS hits FROM usage_counts \
               WHERE item_id = $1 GROUP BY day / 100, file";
    let mut counted: Vec<MonthOfFile> = app.db.read().rows(sql, [item.id().0.into()]).await?;
    let unsaved = app.part::<Meter>().unsaved_for(item.id()).into_iter();
    counted.extend(unsaved.map(|(tally, hits)| MonthOfFile {
        month: tally.day / 100,
        file: tally.file,
        hits,
    }));
    let sum = |belongs: &dyn Fn(&MonthOfFile) -> bool| {
        let mut counts = UsageCounts::default();
        for row in counted.iter().filter(|row| belongs(row)) {
            let count = if row.file.is_empty() { &mut counts.views } else { &mut counts.downloads };
            *count += row.hits as u64;
        }
        counts
    };
    let row = |key: String, counts| UsageRow { key, name: Text::default(), counts };
    let months = (0..MONTHS_CHARTED).rev().map(|ago| {
        let day = viewer.today - Months::new(ago);
        let month = day.year() * 100 + day.month() as i32;
        row(store::month_name(month.into()), sum(&|row| row.month == month))
    });
    let files = item
        .version
        .files
        .iter()
        .filter(|file| viewer.may_list(item, file) && !file.is_thumbnail());
    let mut total = store::opening_totals(app.db.read(), item.id()).await?;
    total += sum(&|_| true);
    Ok(ItemUsage {
        total,
        months: months.collect(),
        files: files
            .map(|file| row(file.name.clone(), sum(&|row| row.file == file.name)))
            .collect(),
    })
}

#[derive(Clone, Copy, Default, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum UsageMeasure {
    #[default]
    Downloads,
    Views,
}

pub async fn ranking(
    conn: &Conn,
    viewer: &Viewer,
    (from, to): (NaiveDate, NaiveDate),
    measure: UsageMeasure,
    size: u32,
) -> Result<Vec<RankedItem>> {
    let column = match measure {
        UsageMeasure::Downloads => "downloads",
        UsageMeasure::Views => "views",
    };
    let sql = format!(
        "SELECT items.id, s.views, s.downloads FROM items \
         JOIN (SELECT u.item_id, {SUMS} FROM usage_counts u WHERE {} GROUP BY u.item_id) s ON s.item_id = items.id \
         WHERE s.{column} > 0 AND {} ORDER BY s.{column} DESC, items.id LIMIT {size}",
        store::between(from, to),
        viewer.sql_condition()
    );
    let sums: Vec<Sum> = conn.rows(&sql, []).await?;
    let ids: Vec<ItemId> = sums.iter().map(|sum| ItemId(sum.id)).collect();
    let summaries = items::reading::summaries(conn, viewer, &ids).await?.into_iter();
    Ok(summaries
        .filter_map(|item| {
            Some(RankedItem { counts: sums.iter().find(|sum| sum.id == item.id.0)?.counts(), item })
        })
        .collect())
}
