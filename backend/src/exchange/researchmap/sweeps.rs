//! Changes that queue many items. They go a few items at a time, so that deposits need not wait.

use bunko_shared::ItemId;
use bunko_shared::researchmap::SendingStatus;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect, QueryTrait, Select};

use super::entities::delivery;
use super::entities::sent_item::{Column, Entity, Model};
use super::{deliveries, queue};
use crate::platform::error::Result;
use crate::records::authors::links;
use crate::site::db::WriteTx;
use crate::site::db::column::from_json;
use crate::site::jobs::{Handler, sweep};

const ITEMS_PER_STEP: usize = 50;
const RETRIES: i32 = 34;

pub const AUTHOR_HANDLER: Handler = Handler {
    kind: "researchmap_author",
    calls_out: false,
    retries: RETRIES,
    run: |app, job| {
        Box::pin(async move {
            let author = from_json(&job.subject)?;
            sweep::go_on(&app, &job, async |tx, after| queue_some(tx, author, after).await).await
        })
    },
};
pub const SCHEDULE_HANDLER: Handler = Handler {
    kind: "researchmap_schedule",
    calls_out: false,
    retries: RETRIES,
    run: |app, job| Box::pin(async move { sweep::go_on(&app, &job, reschedule_some).await }),
};

/// After an author's permalink has changed.
pub async fn follow_author(tx: &WriteTx<'_>, author: i64) -> Result<()> {
    let step = async |tx: &WriteTx<'_>, after| queue_some(tx, author, after).await;
    sweep::begin_for(tx, &AUTHOR_HANDLER, &author.to_string(), step).await
}

/// Moves what is waiting to the new time of day.
pub(super) async fn reschedule(tx: &WriteTx<'_>) -> Result<()> {
    sweep::begin(tx, &SCHEDULE_HANDLER, reschedule_some).await
}

async fn queue_some(tx: &WriteTx<'_>, author: i64, after: i64) -> Result<Option<i64>> {
    let (rows, next) = some_of(tx, links::ids_linked_to(author), after).await?;
    for row in rows {
        match row.is_followed() {
            true => queue::queue(tx, ItemId(row.item_id), Some(author), false).await?,
            // Its job sends nothing, and only takes back what went under the old permalink.
            false => queue::schedule(tx, ItemId(row.item_id)).await?,
        }
    }
    Ok(next)
}

async fn reschedule_some(tx: &WriteTx<'_>, after: i64) -> Result<Option<i64>> {
    let waiting = delivery::Entity::find()
        .select_only()
        .column(delivery::Column::ItemId)
        .filter(deliveries::has_status(&[SendingStatus::Waiting]));
    let (rows, next) = some_of(tx, waiting, after).await?;
    for row in rows.iter().filter(|row| row.is_followed()) {
        queue::schedule(tx, ItemId(row.item_id)).await?;
    }
    Ok(next)
}

/// The next sent items among `ids`, and the id to go on after if there may be more.
async fn some_of<E: EntityTrait>(
    tx: &WriteTx<'_>,
    ids: Select<E>,
    after: i64,
) -> Result<(Vec<Model>, Option<i64>)> {
    let rows = Entity::find()
        .filter(Column::ItemId.in_subquery(ids.into_query()))
        .filter(Column::ItemId.gt(after))
        .order_by_asc(Column::ItemId)
        .limit(ITEMS_PER_STEP as u64)
        .all(tx.conn())
        .await?;
    let next = rows.get(ITEMS_PER_STEP - 1).map(|last| last.item_id);
    Ok((rows, next))
}
