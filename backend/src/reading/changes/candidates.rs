//! The items that may differ between two moments, read a step at a time along the database's
//! indexes, so that the last step costs what the first does.

use std::collections::HashMap;

use bunko_shared::{IndexId, ItemId};
use chrono::NaiveDate;
use sea_orm::sea_query::{Expr, ExprTrait};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect, Select, Value};
use serde::{Deserialize, Serialize};

use super::pass::Pass;
use crate::platform::error::Result;
use crate::records::items::entities::{filing, item};
use crate::records::items::selection::{self, DatedFiling};
use crate::site::db::{Columns, Conn, among};

pub(super) const ITEMS_PER_STEP: usize = 1000;
const INDEXES_PER_STEP: usize = 1000;

/// The last item that was looked at, in one of the three stages of a pass.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum Place {
    /// Among the items of disturbed indexes. Item 0 stands before an index's first.
    Filed(IndexId, i64),
    /// Among the items whose day of publication lies between the two moments.
    Dated(NaiveDate, i64),
    /// Among the items that were changed. They come last, so that an item which is changed while
    /// the pass goes on moves ahead of this place, and is not missed.
    Edited(i64, i64),
}

pub(super) struct Step {
    pub items: Vec<(Place, DatedFiling)>,
    /// Where to go on after all of them. None at the end of the pass.
    pub next: Option<Place>,
}

/// The next items in the order of a column and the id.
fn following(column: item::Column, value: impl Into<Value>, id: i64) -> Select<item::Entity> {
    let key = Expr::tuple([column, item::Column::Id].map(|part| Expr::col(part.as_column_ref())));
    item::Entity::find()
        .filter(key.gt(Expr::tuple([Expr::val(value), Expr::val(id)])))
        .order_by_asc(column)
        .order_by_asc(item::Column::Id)
        .limit(ITEMS_PER_STEP as u64)
}

impl Pass {
    pub fn start(&self) -> Place {
        match self.is_whole {
            true => Place::Edited(-1, i64::MAX),
            false => Place::Filed(IndexId::ROOT, 0),
        }
    }

    pub async fn step(&self, conn: &Conn, place: Place) -> Result<Step> {
        let from = self.from.as_ref().unwrap_or(&self.to);
        // The clock may have gone back.
        let (then, now) = (from.viewer.today, self.to.viewer.today);
        let (items, following_stage): (Vec<(Place, DatedFiling)>, _) = match place {
            Place::Filed(index, id) => {
                return self
                    .filed(conn, index, id, Place::Dated(Ord::min(then, now), i64::MAX))
                    .await;
            }
            Place::Dated(day, id) => {
                let dated = following(item::Column::PublishDate, day, id)
                    .filter(item::Column::PublishDate.lte(Ord::max(then, now)));
                let items = selection::dated_filings(conn, dated).await?.into_iter();
                let placed = |item: DatedFiling| {
                    (Place::Dated(item.filing.publish_date, item.filing.id.0), item)
                };
                (items.map(placed).collect(), Some(Place::Edited(from.revision, i64::MAX)))
            }
            Place::Edited(revision, id) => {
                let edited = following(item::Column::Revision, revision, id);
                let items = selection::dated_filings(conn, edited).await?.into_iter();
                let placed =
                    |item: DatedFiling| (Place::Edited(item.revision, item.filing.id.0), item);
                (items.map(placed).collect(), None)
            }
        };
        let next = items.get(ITEMS_PER_STEP - 1).map(|(place, _)| *place).or(following_stage);
        Ok(Step { items, next })
    }

    async fn filed(&self, conn: &Conn, index: IndexId, after: i64, end: Place) -> Result<Step> {
        use filing::Column::{IndexId as InIndex, ItemId as OfItem};
        let left = &self.disturbed[self.disturbed.partition_point(|other| *other < index)..];
        // An index that is begun is finished by itself, since `after` holds for no other.
        let count = if after > 0 { 1 } else { INDEXES_PER_STEP };
        let (indexes, later) = left.split_at(count.min(left.len()));
        if indexes.is_empty() {
            return Ok(Step { items: Vec::new(), next: Some(end) });
        }
        let filings = filing::Entity::find()
            .select_only()
            .columns([InIndex, OfItem])
            .filter(among(InIndex, indexes.iter().map(|index| index.0)))
            .filter(OfItem.gt(after))
            .order_by_asc(InIndex)
            .order_by_asc(OfItem)
            .limit(ITEMS_PER_STEP as u64);
        let read = |row: &mut Columns<'_>| Ok((IndexId(row.take()?), ItemId(row.take()?)));
        let filings = conn.look_up_query(filings, read).await?;
        let next = match filings.get(ITEMS_PER_STEP - 1) {
            Some((index, id)) => Place::Filed(*index, id.0),
            None => later.first().map_or(end, |index| Place::Filed(*index, 0)),
        };
        let ids = Vec::from_iter(filings.iter().map(|(_, id)| *id));
        let found = item::Entity::find().filter(selection::one_of(&ids));
        let found = selection::dated_filings(conn, found).await?.into_iter();
        let mut found = HashMap::<_, _>::from_iter(found.map(|item| (item.filing.id, item)));
        let placed =
            |(index, id): (IndexId, ItemId)| Some((Place::Filed(index, id.0), found.remove(&id)?));
        Ok(Step { items: filings.into_iter().filter_map(placed).collect(), next: Some(next) })
    }
}
