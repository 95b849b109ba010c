//! Usage in a period, for staff. Items that have since been hidden or deleted still count.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use bunko_shared::usage::{UsageCounts, UsageGrouping, UsageReport, UsageRow};
use bunko_shared::{IndexId, ItemId, Text, record};
use chrono::NaiveDate;
use sea_orm::sea_query::{Expr, ExprTrait};
use sea_orm::{ColumnTrait, JoinType, QueryFilter, QuerySelect, RelationTrait};

use super::entities::count;
use super::store::{self, Sum};
use crate::platform::error::Result;
use crate::records::items::entities::{item, version};
use crate::records::items::{self, selection};
use crate::site::db::Conn;
use crate::site::policy::Viewer;

const ITEMS_AT_ONCE: usize = 500;

pub async fn build(
    conn: &Conn,
    viewer: &Viewer,
    (from, to): (NaiveDate, NaiveDate),
    by: UsageGrouping,
) -> Result<UsageReport> {
    let mut counts = store::between(store::day_number(from), store::day_number(to))
        .join(JoinType::InnerJoin, count::Relation::Item.def())
        .join(JoinType::InnerJoin, item::Relation::CurrentVersion.def());
    if !viewer.actor.role.is_administrator() {
        let own: Vec<IndexId> = viewer.community_indexes().iter().map(|index| index.id).collect();
        counts = counts.filter(selection::filed_in(&own));
    }
    let key = match by {
        UsageGrouping::Month => count::Column::Day.into_expr().div(Expr::Constant(100.into())),
        UsageGrouping::Type => version::Column::ItemTypeId.into_expr(),
        _ => item::Column::Id.into_expr(),
    };
    let sums = store::sums(conn, counts, key).await?;
    let mut total = UsageCounts::default();
    sums.iter().for_each(|sum| total += sum.counts());
    let rows = match by {
        UsageGrouping::Month => by_month((from, to), &sums),
        UsageGrouping::Type => {
            let named = |sum: &Sum| {
                Ok(row(sum.id, viewer.site.item_type(sum.id)?.name.clone(), sum.counts()))
            };
            sums.iter().map(named).collect::<Result<_>>()?
        }
        UsageGrouping::Item => by_item(conn, viewer, &sums).await?,
        UsageGrouping::Index => by_index(viewer, &filed(conn, &sums).await?),
        UsageGrouping::Issn => by_issn(viewer, &filed(conn, &sums).await?),
    };
    Ok(UsageReport { from, to, by, total, rows })
}

fn row(key: impl ToString, name: Text, counts: UsageCounts) -> UsageRow {
    UsageRow { key: key.to_string(), name, counts }
}

/// Months with no use are there too, unless the period is too long to list them.
fn by_month(period: (NaiveDate, NaiveDate), sums: &[Sum]) -> Vec<UsageRow> {
    let months = super::months(period).unwrap_or_default().into_iter();
    let mut counts: BTreeMap<i64, UsageCounts> = months
        .map(|(first, _)| (i64::from(store::day_number(first) / 100), UsageCounts::default()))
        .collect();
    counts.extend(sums.iter().map(|sum| (sum.id, sum.counts())));
    let named = |(month, counts)| row(store::month_name(month), Text::default(), counts);
    counts.into_iter().map(named).collect()
}

fn counts_by_item(sums: &[Sum]) -> HashMap<ItemId, UsageCounts> {
    sums.iter().map(|sum| (ItemId(sum.id), sum.counts())).collect()
}

/// The most downloaded first.
async fn by_item(conn: &Conn, viewer: &Viewer, sums: &[Sum]) -> Result<Vec<UsageRow>> {
    let mut rows = Vec::with_capacity(sums.len());
    for sums in sums.chunks(ITEMS_AT_ONCE) {
        let ids: Vec<ItemId> = sums.iter().map(|sum| ItemId(sum.id)).collect();
        let counts = counts_by_item(sums);
        for item in items::store::many(conn, &ids).await? {
            let record = record::describe(
                viewer.site.item_type(item.version.item_type)?,
                &item.version.metadata,
            );
            rows.push(row(item.id(), items::summary::titles(&record), counts[&item.id()]));
        }
    }
    rows.sort_by_key(|row| std::cmp::Reverse((row.counts.downloads, row.counts.views)));
    Ok(rows)
}

/// The indexes of each item, with its counts.
async fn filed(conn: &Conn, sums: &[Sum]) -> Result<Vec<(Vec<IndexId>, UsageCounts)>> {
    let counts = counts_by_item(sums);
    let used = Vec::from_iter(sums.iter().map(|sum| ItemId(sum.id)));
    let filings = selection::filings(conn, selection::with_ids(&used)).await?;
    Ok(filings.into_iter().map(|filing| (filing.indexes, counts[&filing.id])).collect())
}

/// An item counts once under each key that its indexes give.
fn spread<K: Ord, Keys: IntoIterator<Item = K>>(
    filed: &[(Vec<IndexId>, UsageCounts)],
    keys_of: impl Fn(IndexId) -> Keys,
) -> BTreeMap<K, UsageCounts> {
    let mut totals: BTreeMap<K, UsageCounts> = BTreeMap::new();
    for (indexes, counts) in filed {
        for key in indexes.iter().copied().flat_map(&keys_of).collect::<BTreeSet<K>>() {
            *totals.entry(key).or_default() += *counts;
        }
    }
    totals
}

/// In the tree's order. An index includes the items below it.
fn by_index(viewer: &Viewer, filed: &[(Vec<IndexId>, UsageCounts)]) -> Vec<UsageRow> {
    let tree = &viewer.site.tree;
    let totals = spread(filed, |index| tree.ancestors(index).map(|index| index.id));
    let own = tree.subtree(IndexId::ROOT).into_iter().filter(|index| viewer.administers(index.id));
    own.filter_map(|index| {
        let (counts, path) = (*totals.get(&index.id)?, tree.path(index.id));
        let name = Text::from_fn(|lang| {
            path.iter().map(|step| step.name.get(lang)).collect::<Vec<_>>().join(" > ")
        });
        Some(row(index.id, name, counts))
    })
    .collect()
}

/// An item goes by the ISSN of the index that it is directly in.
fn by_issn(viewer: &Viewer, filed: &[(Vec<IndexId>, UsageCounts)]) -> Vec<UsageRow> {
    let tree = &viewer.site.tree;
    let totals = spread(filed, |index| {
        let own = tree.get(index).filter(|index| viewer.administers(index.id));
        own.map(|index| index.online_issn.as_str()).filter(|issn| !issn.is_empty())
    });
    let indexes = tree.subtree(IndexId::ROOT);
    let named = |(issn, counts): (&str, UsageCounts)| {
        let journal =
            indexes.iter().find(|index| index.online_issn == issn && viewer.administers(index.id));
        row(issn, journal.map(|index| index.name.clone()).unwrap_or_default(), counts)
    };
    totals.into_iter().map(named).collect()
}
