//! The holdings report.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use bunko_shared::Message;
use bunko_shared::desk::{HoldingCounts, HoldingsMonth, HoldingsOfType, HoldingsReport};
use chrono::{Datelike, NaiveDate};

use super::period_end::{Counted, PeriodEnd};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::reading::search::item_table;
use crate::reading::usage::{self, Period};
use crate::site::policy::Viewer;

const TOO_LONG: Message = Message::new(
    "period_too_long",
    "期間は100年以内で指定してください",
    "A period can be at most 100 years long",
);

#[derive(Default)]
struct Tally {
    total: HoldingCounts,
    types: BTreeMap<&'static str, HoldingCounts>,
}

impl Tally {
    fn count(&mut self, item: &Counted, add: impl Fn(&mut HoldingCounts)) {
        add(&mut self.total);
        add(self.types.entry(item.resource_type).or_default());
    }
}

pub async fn report(app: &App, viewer: &Viewer, period: &Period) -> Result<HoldingsReport> {
    viewer.actor.require_staff()?;
    let (from, to) = period.days(viewer.today)?;
    let spans = usage::months((from, to)).ok_or_else(|| Error::refused(TOO_LONG.at("/to")))?;
    usage::save_or_keep(app).await;
    item_table::refresh(app).await?;
    let end = PeriodEnd::of(app.db.read(), viewer, to).await?;
    let empty = |(first, _): &(NaiveDate, NaiveDate)| HoldingsMonth {
        month: format!("{:04}-{:02}", first.year(), first.month()),
        ..HoldingsMonth::default()
    };
    let (mut tally, mut months) = (Tally::default(), Vec::from_iter(spans.iter().map(empty)));

    item_table::read(app, |table| {
        for slot in 0..table.holdings.len() {
            let is_held = |item: &Counted| item.added <= to && !item.is_deleted;
            let Some(item) = end.item(table, slot).filter(is_held) else { continue };
            let is_new = item.added >= from;
            tally.count(&item, |counts| {
                counts.items += 1;
                counts.with_full_text += u64::from(item.has_full_text);
                counts.open += u64::from(item.is_open);
                counts.added += u64::from(is_new);
            });
            if is_new {
                months[spans.partition_point(|(_, last)| *last < item.added)].added += 1;
            }
        }
    });

    for (span, month) in spans.into_iter().zip(&mut months) {
        let used = usage::between(app.db.read(), span).await?;
        if used.is_empty() {
            continue;
        }
        item_table::read(app, |table| {
            for (id, used) in &used {
                let Some(item) = table.slot_of(*id).and_then(|slot| end.item(table, slot)) else {
                    continue;
                };
                month.views += used.views;
                month.downloads += used.downloads;
                if used.downloads > 0 {
                    tally.count(&item, |counts| counts.downloads += used.downloads);
                }
            }
        });
    }

    let named = |(value, counts): (&str, _)| HoldingsOfType { resource_type: value.into(), counts };
    let mut types = Vec::from_iter(tally.types.into_iter().map(named));
    types.sort_by_key(|row| Reverse(row.counts.items));
    Ok(HoldingsReport { from, to, total: tally.total, types, months })
}
