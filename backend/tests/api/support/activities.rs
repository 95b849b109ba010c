use serde_json::{Value, json};

use super::{Client, TestApp, fixtures};
use crate::deposit::{decide, drafted};

/// A bulletin paper that has left Item Registration. Gives the activity's address.
pub async fn registered(user: &Client, title: &str) -> String {
    let activity = drafted(user, fixtures::paper(title)).await;
    decide(user, &activity, json!({})).await;
    activity
}

/// A bulletin paper that waits for approval, with no DOI.
pub async fn submitted(user: &Client, title: &str) -> String {
    let activity = registered(user, title).await;
    decide(user, &activity, json!({})).await;
    activity
}

pub async fn started(user: &Client, request: Value) -> String {
    let activity = user.post("/api/v1/activities", request).await.expect(201);
    format!("/api/v1/activities/{}", activity["id"].as_str().unwrap())
}

/// Opens an edit of the item and saves a change to it.
pub async fn edited(user: &Client, item: i64, change: impl FnOnce(&mut Value)) -> String {
    let activity = started(user, json!({"item": item})).await;
    let mut draft = user.get(&activity).await.expect(200)["draft"].take();
    change(&mut draft["deposit"]);
    user.put(&format!("{activity}/draft"), draft).await.expect(200);
    activity
}

/// Presses Next so many times, and gives the activity as it then is.
pub async fn advance(user: &Client, activity: &str, steps: usize) -> Value {
    let mut last = Value::Null;
    for _ in 0..steps {
        last = decide(user, activity, json!({})).await;
    }
    last
}

/// Gives the flow that every ready workflow uses these steps.
pub async fn set_flow(site: &TestApp, steps: Value) {
    site.admin
        .put("/api/v1/flows/1", json!({"name": {"ja": "試験"}, "steps": steps}))
        .await
        .expect(200);
}

/// One member of each entry of a list.
pub fn each<'a>(list: &'a Value, member: &str) -> Vec<&'a Value> {
    list.as_array().unwrap().iter().map(|entry| &entry[member]).collect()
}
