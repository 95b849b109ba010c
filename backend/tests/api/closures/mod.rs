//! Nothing opens as a side effect.

mod fields;
mod files;
mod model;
mod notices;
mod people;
mod restore;
mod rights;
mod upgrade;
mod writings;

use bunko_shared::accounts::Role;
use serde_json::{Value, json};

use crate::support::activities::{advance, edited, set_flow};
use crate::support::{Client, TestApp, fixtures};

const BULLETIN: &str = "/api/v1/item-types/2";
const ITEM: &str = "/api/v1/items/1";
const RESTORE: &str = "/api/v1/deleted-items/restore";
const RECORDS: &str = "/oai?verb=ListRecords&metadataPrefix=jpcoar_2.0";

fn with_files(files: &[&Value]) -> Value {
    let mut paper = fixtures::paper("題");
    paper["files"] = json!(files);
    paper
}

/// `value` with some members set.
fn with(value: &Value, members: Value) -> Value {
    let mut value = value.clone();
    value.as_object_mut().unwrap().extend(members.as_object().unwrap().clone());
    value
}

/// Makes item 1 a contributor's, by the standard flow.
async fn owner_of(site: &TestApp, deposit: impl AsyncFnOnce(&Client) -> Value) -> Client {
    let owner = site.user("owner", Role::Contributor).await;
    let activity = crate::deposit::drafted(&owner, deposit(&owner).await).await;
    advance(&owner, &activity, 2).await;
    advance(&site.admin, &activity, 1).await;
    owner
}

async fn drop_approval(site: &TestApp) {
    set_flow(site, json!([{"action": "item_registration"}])).await;
}

async fn set_account(site: &TestApp, user: &Client, change: Value) {
    let users = site.admin.get("/api/v1/users").await.expect(200);
    let users = users.as_array().or(users["hits"].as_array()).unwrap();
    let account = users.iter().find(|account| account["id"] == user.user).unwrap();
    site.admin
        .put(&format!("/api/v1/users/{}", user.user), with(account, change))
        .await
        .expect(200);
}
