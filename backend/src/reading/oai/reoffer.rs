//! Has every record harvested again, when what harvesters hold can no longer be trusted.

use crate::platform::error::Result;
use crate::site::db::WriteTx;
use crate::site::jobs::{Handler, sweep};

pub const HANDLER: Handler = Handler {
    kind: "oai_reoffer",
    calls_out: false,
    retries: 34,
    run: |app, job| Box::pin(async move { sweep::go_on(&app, &job, stamp_some).await }),
};
const RECORDS_PER_STEP: usize = 5000;

pub async fn everything(tx: &WriteTx<'_>) -> Result<()> {
    sweep::begin(tx, &HANDLER, stamp_some).await
}

async fn stamp_some(tx: &WriteTx<'_>, after: i64) -> Result<Option<i64>> {
    let sql = format!(
        "UPDATE oai_records SET datestamp = $2 WHERE item_id IN \
         (SELECT item_id FROM oai_records WHERE item_id > $1 ORDER BY item_id LIMIT {RECORDS_PER_STEP}) RETURNING item_id"
    );
    let stamped: Vec<i64> = tx.column(&sql, [after.into(), tx.now.timestamp().into()]).await?;
    Ok(stamped.iter().max().copied().filter(|_| stamped.len() == RECORDS_PER_STEP))
}
