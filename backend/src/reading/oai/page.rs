//! Finds the records of one page of a list, with a bound on the rows read and the bytes served.

use bunko_shared::IndexId;
use sea_orm::sea_query::{Expr, ExprTrait, Func};
use sea_orm::{
    ColumnTrait, Condition, EntityTrait, FromQueryResult, JoinType, QueryFilter, QueryOrder,
    QuerySelect, QueryTrait, RelationTrait, Select,
};

use super::request::Selection;
use crate::platform::error::Result;
use crate::records::items::entities::record::Column::{Datestamp, Deleted, ItemId, Sets};
use crate::records::items::entities::{filing, item, record, version};
use crate::site::db::{Conn, among};
use crate::site::snapshot::Tree;

const MOST_RECORDS: usize = 100;
/// Of stored metadata, which takes about 40 ms to serve.
const MOST_BYTES: i64 = 750_000;
/// How many rows are cheap to read, whether or not they match.
const FEW: u64 = 5000;
/// How many rows one request passes over in search of a match, which takes about 50 ms.
const FARTHEST: u64 = 200_000;

pub enum Found {
    Page(Page),
    /// The protocol has no empty page, so another request has to read on from here.
    NotYet {
        read_to: i64,
        found: Option<i64>,
    },
}

pub struct Page {
    pub records: Vec<record::Model>,
    pub has_more: bool,
}

#[derive(FromQueryResult)]
struct Match {
    #[sea_orm(nested)]
    record: record::Model,
    bytes: Option<i64>,
}

impl Page {
    /// If `matches` are not all that there are, the last only shows that another page follows.
    fn of(matches: Vec<Match>, are_all: bool) -> Found {
        let (found, mut bytes) = (matches.len(), 0);
        let most = MOST_RECORDS.min(found - usize::from(!are_all));
        let mut records = Vec::new();
        for next in matches.into_iter().take(most) {
            bytes += next.bytes.unwrap_or_default();
            if bytes > MOST_BYTES && !records.is_empty() {
                break;
            }
            records.push(next.record);
        }
        Found::Page(Self { has_more: records.len() < found, records })
    }
}

/// By item id, which no edit changes, so a record that stays as it is comes exactly once.
pub async fn find(conn: &Conn, tree: &Tree, selection: &Selection, after: i64) -> Result<Found> {
    let (from, until) = (selection.from.unwrap_or(0), selection.until.unwrap_or(i64::MAX));
    let set = selection.set.as_deref();
    let wanted =
        Condition::all().add(unindexed(Datestamp).between(from, until)).add_option(set.map(in_set));
    let matching = |place: Expr| record::Entity::find().filter(place).filter(wanted.clone());
    let in_order = |place: Expr| matching(place).order_by_asc(ItemId);
    let full = MOST_RECORDS + 1;
    if (selection.from, selection.until, set) == (None, None, None) {
        return Ok(Page::of(read(conn, in_order(ItemId.gt(after)), full).await?, true));
    }

    if let Some(gap) = selection.gap {
        let found = read(conn, in_order(among(ItemId, gap.found)), 1).await?;
        return read_on(conn, in_order, found, gap.read_to).await;
    }

    // The next few rows often fill the page.
    let edge = beyond(conn, FEW, following(after)).await?.unwrap_or(i64::MAX);
    let nearby = ItemId.gt(after).and(ItemId.lte(edge));
    let mut matches = read(conn, in_order(nearby), full).await?;
    if matches.len() == full || edge == i64::MAX {
        return Ok(Page::of(matches, true));
    }

    // Further on, an index finds the rest if the dates or the set hold few records.
    let dated = Datestamp.between(from, until);
    if beyond(conn, FEW, record::Entity::find().filter(dated.clone())).await?.is_none() {
        let rest = matching(dated.and(unindexed(ItemId).gt(edge))).order_by_asc(unindexed(ItemId));
        matches.extend(read(conn, rest, full).await?);
        return Ok(Page::of(matches, true));
    }
    let mut read_to = edge;
    if let Some(set) = set
        && let Some(Candidates { ids, up_to }) = perhaps_in(conn, tree, set, edge).await?
    {
        matches.extend(read(conn, in_order(among(ItemId, ids)), full).await?);
        let Some(up_to) = up_to else { return Ok(Page::of(matches, true)) };
        read_to = up_to;
    }
    read_on(conn, in_order, matches, read_to).await
}

/// Ends the page early. That takes two matches: one to serve, and one for the next page.
async fn read_on(
    conn: &Conn,
    in_order: impl Fn(Expr) -> Select<record::Entity>,
    mut matches: Vec<Match>,
    after: i64,
) -> Result<Found> {
    if matches.len() < 2 {
        let edge = beyond(conn, FARTHEST, following(after)).await?;
        let reach = ItemId.gt(after).and(ItemId.lte(edge.unwrap_or(i64::MAX)));
        matches.extend(read(conn, in_order(reach), 2).await?);
        if let Some(read_to) = edge.filter(|_| matches.len() < 2) {
            let found = matches.first().map(|only| only.record.item_id);
            return Ok(Found::NotYet { read_to, found });
        }
    }
    let are_all = matches.len() < 2;
    Ok(Page::of(matches, are_all))
}

fn following(after: i64) -> Select<record::Entity> {
    record::Entity::find().filter(ItemId.gt(after)).order_by_asc(ItemId)
}

/// `+ 0` keeps the planner from using the column's index.
fn unindexed(column: record::Column) -> Expr {
    column.into_expr().add(Expr::Constant(0.into()))
}

/// In the set itself, or in one below it.
fn in_set(set: &str) -> Expr {
    // `_` would match any character, and no set of ours has one.
    let set = set.replace('_', "-");
    Sets.like(format!("% {set} %")).or(Sets.like(format!("% {set}:%")))
}

/// Both databases tell the size of an item's metadata without reading it.
async fn read(conn: &Conn, records: Select<record::Entity>, most: usize) -> Result<Vec<Match>> {
    let bytes = Func::cust("octet_length").arg(version::Column::Metadata.into_expr());
    let size = item::Entity::find()
        .select_only()
        .expr(bytes.cast_as("BIGINT"))
        .join(JoinType::InnerJoin, item::Relation::CurrentVersion.def())
        .filter(item::Column::Id.into_expr().equals(ItemId.as_column_ref()));
    let sized = records.expr_as(Expr::from(size.into_query()), "bytes");
    Ok(sized.limit(most as u64).into_model().all(conn).await?)
}

/// The id that follows the first `count` of the records, if there are that many.
async fn beyond(conn: &Conn, count: u64, records: Select<record::Entity>) -> Result<Option<i64>> {
    Ok(records.select_only().column(ItemId).offset(count).into_tuple().one(conn).await?)
}

/// Every id that may be in a set, up to some id or to the end.
struct Candidates {
    ids: Vec<i64>,
    up_to: Option<i64>,
}

/// None if more than [`FEW`] are filed in the set after `after`. Finding the first would take a sort of them all.
async fn perhaps_in(conn: &Conn, tree: &Tree, set: &str, after: i64) -> Result<Option<Candidates>> {
    let top = set.rsplit(':').next().and_then(|id| tree.get(IndexId(id.parse().ok()?)));
    let indexes = tree.branches(top.map(|top| top.id).into_iter().collect());
    let filed = filing::Entity::find()
        .select_only()
        .column(filing::Column::ItemId)
        .filter(among(filing::Column::IndexId, indexes.iter().map(|id| id.0)))
        .filter(filing::Column::ItemId.gt(after));
    let mut ids: Vec<i64> = filed.limit(FEW + 1).into_tuple().all(conn).await?;
    if ids.len() as u64 > FEW {
        return Ok(None);
    }
    // A deleted record keeps the sets that its item has left, and no index finds it by them.
    let deleted = following(after).filter(Deleted.eq(true));
    let up_to = beyond(conn, FEW, deleted.clone()).await?;
    let last = up_to.unwrap_or(i64::MAX);
    let deleted = deleted.select_only().column(ItemId).filter(ItemId.lte(last).and(in_set(set)));
    ids.retain(|id| *id <= last);
    ids.extend(deleted.into_tuple::<i64>().all(conn).await?);
    Ok(Some(Candidates { ids, up_to }))
}
