//! Has every record harvested again, when what harvesters hold can no longer be trusted.

use super::ledger;
use crate::platform::error::Result;
use crate::site::db::WriteTx;
use crate::site::jobs::{Handler, sweep};

pub const HANDLER: Handler = Handler {
    kind: "oai_reoffer",
    calls_out: false,
    retries: 34,
    run: |app, job| Box::pin(async move { sweep::go_on(&app, &job, stamp_some).await }),
};
const RECORDS_PER_STEP: u64 = 5000;

pub async fn everything(tx: &WriteTx<'_>) -> Result<()> {
    sweep::begin(tx, &HANDLER, stamp_some).await
}

async fn stamp_some(tx: &WriteTx<'_>, after: i64) -> Result<Option<i64>> {
    ledger::stamp_after(tx, after, RECORDS_PER_STEP).await
}
