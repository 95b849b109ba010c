//! Every PDF is read whole or is reported, and its thumbnail is as closed as it is.

mod reading;
mod shortfalls;
mod thumbnails;

use serde_json::{Value, json};

use crate::support::searching::{drawn_pdf, pdf};
use crate::support::{TestApp, fixtures};

async fn deposit_with(site: &TestApp, bytes: &[u8]) -> Value {
    let mut deposit = fixtures::paper("題");
    deposit["files"] = json!([site.admin.upload("a.pdf", bytes).await]);
    deposit
}

async fn publish(site: &TestApp, bytes: &[u8]) -> i64 {
    site.publish(deposit_with(site, bytes).await).await
}

async fn unsearchable(site: &TestApp, query: &str) -> Value {
    site.admin.get(&format!("/api/v1/unsearchable-files?{query}")).await.expect(200)
}
