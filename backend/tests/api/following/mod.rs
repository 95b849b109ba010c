//! Other programs that follow the site, and that send a request twice.

mod feed;
mod idempotency;
mod random_changes;
mod webhooks;

use serde_json::Value;

use crate::support::Client;

/// A page of the feed. `cursor` is empty at the beginning, and is moved on.
async fn page(client: &Client, cursor: &mut String, size: u64) -> (Vec<(i64, String)>, bool) {
    let page = client.get(&format!("/api/v1/changes?size={size}&after={cursor}")).await.expect(200);
    *cursor = page["cursor"].as_str().unwrap().to_owned();
    let change =
        |one: &Value| (one["id"].as_i64().unwrap(), one["kind"].as_str().unwrap().to_owned());
    (page["changes"].as_array().unwrap().iter().map(change).collect(), page["more"] == true)
}

/// All that is new, like `+1 -2` for an updated and a deleted item.
async fn news(client: &Client, cursor: &mut String) -> String {
    let mut told = Vec::new();
    loop {
        let (changes, more) = page(client, cursor, 1000).await;
        told.extend(changes);
        if !more {
            told.sort();
            let sign = |kind: &str| if kind == "deleted" { '-' } else { '+' };
            return Vec::from_iter(told.iter().map(|(id, kind)| format!("{}{id}", sign(kind))))
                .join(" ");
        }
    }
}
