//! Tells harvesters, authors' pages and researchmap of the items that read differently after a
//! change to their type. Each transaction takes a few, so that other writes get in between.

use bunko_shared::ItemId;
use chrono::TimeDelta;

use crate::app::App;
use crate::platform::error::Result;
use crate::records::items;
use crate::site::db::WriteTx;
use crate::site::db::column::from_json;
use crate::site::jobs::{self, Handler, Outcome};

const KIND: &str = "item_type";
const ITEMS_PER_STEP: usize = 100;

pub const HANDLER: Handler = Handler {
    kind: KIND,
    calls_out: false,
    retries: 20,
    run: |app, job| {
        Box::pin(
            async move { finish(&app, from_json(&job.payload)?).await.map(|()| Outcome::Done) },
        )
    },
};

/// Handles the first few items in this transaction, and leaves the rest to a job.
pub(super) async fn begin(tx: &WriteTx<'_>, item_type: i64, ids: &[ItemId]) -> Result<()> {
    let (first, rest) = ids.split_at(ids.len().min(ITEMS_PER_STEP));
    follow(tx, first).await?;
    if !rest.is_empty() {
        // The subject includes the revision, so that a later change's job does not replace this
        // one.
        let subject = format!("item_type:{item_type}@{}", tx.revision);
        jobs::enqueue(tx, KIND, &subject, &rest, TimeDelta::zero()).await?;
    }
    Ok(())
}

async fn finish(app: &App, ids: Vec<ItemId>) -> Result<()> {
    let mut turns = app.db.in_turns();
    for ids in ids.chunks(ITEMS_PER_STEP) {
        follow(turns.tx().await?, ids).await?;
    }
    turns.finish().await
}

async fn follow(tx: &WriteTx<'_>, ids: &[ItemId]) -> Result<()> {
    for item in items::store::many(tx, ids).await? {
        items::follow::record(tx, &item).await?;
    }
    Ok(())
}
