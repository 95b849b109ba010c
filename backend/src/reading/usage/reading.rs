//! Usage as readers see it: one item's, and the ranking.

use std::cmp::Reverse;
use std::collections::HashMap;

use bunko_shared::usage::{ItemUsage, RankedItem, UsageCounts, UsageRow};
use bunko_shared::{ItemId, Text};
use chrono::{Months, NaiveDate};
use serde::Deserialize;
use utoipa::ToSchema;

use super::digests;
use super::store::{self, ALL_TIME};
use crate::app::App;
use crate::platform::error::Result;
use crate::reading::search;
use crate::reading::search::lists::Within;
use crate::records::items::Item;
use crate::site::policy::{Viewer, Visible};

const MONTHS_CHARTED: u32 = 12;

pub async fn of_item(app: &App, viewer: &Viewer, item: &Visible<Item>) -> Result<ItemUsage> {
    let month_of = |ago: u32| store::day_number(viewer.today - Months::new(ago)) / 100;
    let saved = store::months_of(app.db.read(), item.id(), month_of(MONTHS_CHARTED - 1)).await?;
    let saved = saved.into_iter().map(|row| (row.month, row.file, row.hits));
    let unsaved = app.usage.unsaved_for(item.id()).into_iter().flat_map(|(tally, hits)| {
        [tally.day / 100, ALL_TIME].map(|month| (month, tally.file.clone(), hits))
    });
    let mut by_month: HashMap<i32, UsageCounts> = HashMap::new();
    let mut by_file: HashMap<String, UsageCounts> = HashMap::new();
    for (month, file, hits) in saved.chain(unsaved) {
        let counts = match file.is_empty() {
            true => UsageCounts { views: hits as u64, downloads: 0 },
            false => UsageCounts { views: 0, downloads: hits as u64 },
        };
        *by_month.entry(month).or_default() += counts;
        if month == ALL_TIME {
            *by_file.entry(file).or_default() += counts;
        }
    }
    let row = |key: String, counts: Option<&UsageCounts>| UsageRow {
        key,
        name: Text::default(),
        counts: counts.copied().unwrap_or_default(),
    };
    let months = (0..MONTHS_CHARTED).rev().map(month_of);
    let files = item
        .version
        .files
        .iter()
        .filter(|file| viewer.may_list(item, file) && !file.is_thumbnail());
    let mut total = store::opening_totals(app.db.read(), item.id()).await?;
    total += by_month.get(&ALL_TIME).copied().unwrap_or_default();
    Ok(ItemUsage {
        total,
        months: months
            .map(|month| row(store::month_name(month.into()), by_month.get(&month)))
            .collect(),
        files: files.map(|file| row(file.name.clone(), by_file.get(&file.name))).collect(),
    })
}

#[derive(Clone, Copy, Default, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum UsageMeasure {
    #[default]
    Downloads,
    Views,
}

/// Every item that was viewed in the period, whoever may see it, the most viewed first.
pub async fn by_views(app: &App, period: (NaiveDate, NaiveDate)) -> Result<Vec<ItemId>> {
    let mut used = digests::between(app.db.read(), period).await?;
    used.retain(|(_, counts)| counts.views > 0);
    used.sort_unstable_by_key(|(id, counts)| (Reverse(counts.views), *id));
    Ok(used.iter().map(|(id, _)| *id).collect())
}

pub async fn ranking(
    app: &App,
    viewer: &Viewer,
    within: Within,
    period: (NaiveDate, NaiveDate),
    measure: UsageMeasure,
    size: usize,
) -> Result<Vec<RankedItem>> {
    let measured = |counts: &UsageCounts| match measure {
        UsageMeasure::Downloads => counts.downloads,
        UsageMeasure::Views => counts.views,
    };
    let mut used = digests::between(app.db.read(), period).await?;
    let shown = search::lists::ids(app, viewer, within).await?;
    used.retain(|(id, counts)| measured(counts) > 0 && shown.binary_search(id).is_ok());
    let rank = |(id, counts): &(ItemId, UsageCounts)| (Reverse(measured(counts)), *id);
    if size < used.len() {
        used.select_nth_unstable_by_key(size, rank);
        used.truncate(size);
    }
    used.sort_unstable_by_key(rank);
    let ids: Vec<ItemId> = used.iter().map(|(id, _)| *id).collect();
    let summaries = search::briefs::summaries(app, viewer, &ids).await?.into_iter();
    Ok(summaries
        .filter_map(|item| {
            Some(RankedItem { counts: used.iter().find(|(id, _)| *id == item.id)?.1, item })
        })
        .collect())
}
