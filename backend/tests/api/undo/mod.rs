//! Every change can be seen and taken back.

mod batches;
mod history;
mod random;
mod tree;

use serde_json::{Value, json};

use crate::support::{Client, TestApp};

async fn latest_batch(client: &Client) -> Value {
    client.get("/api/v1/batches").await.expect(200)["hits"][0].take()
}

fn undo_path(batch: &Value) -> String {
    format!("/api/v1/batches/{batch}/undo")
}

/// Undoes the batch by way of its preview, which must have told the truth. Gives the report.
async fn undo(client: &Client, batch: &Value) -> Value {
    let mut shown = client.post(&undo_path(batch), json!({"preview": true})).await.expect(200);
    let request = json!({"previewed": shown["token"].take()});
    let done = client.post(&undo_path(batch), request).await.expect(200);
    shown["batch"] = done["batch"].clone();
    assert_eq!(done, shown);
    done
}

async fn undo_latest(client: &Client) -> Value {
    undo(client, &latest_batch(client).await["id"]).await
}

/// Gives the batch's id.
async fn bulk_edit(client: &Client, ids: &str, change: Value) -> Value {
    let edit = json!({"selection": {"ids": ids}, "change": change, "preview": false});
    client.post("/api/v1/bulk-edits", edit).await.expect(200);
    latest_batch(client).await["id"].take()
}

fn publisher(name: &str) -> Value {
    json!({"set_field": {"property": "dc:publisher", "values": [{"value": name, "xml:lang": "ja"}]}})
}

/// The subject and the codes of each row that clashes.
fn clashes(report: &Value) -> Value {
    let codes =
        |row: &Value| Vec::from_iter(rows(&row["clashes"]).map(|clash| clash["code"].clone()));
    rows(&report["clashes"]).map(|row| json!([row["subject"], codes(row)])).collect()
}

fn rows(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().unwrap().iter()
}

/// All that an administrator and a guest can learn of the tree, the items and the authors, without
/// the numbers that rise with each change.
async fn whole_site(site: &TestApp) -> Value {
    let read = async |path: String| site.admin.get(&format!("/api/v1{path}")).await;
    let (mut indexes, mut items, mut authors) = (Vec::new(), Vec::new(), Vec::new());
    for entry in rows(&read("/indexes".to_owned()).await.expect(200)) {
        let path = format!("/indexes/{}", entry["id"]);
        let mut index = read(path.clone()).await.expect(200);
        (index["revision"], index["position"]) = (Value::Null, Value::Null);
        let picture = read(format!("{path}/thumbnail")).await;
        let picture = (picture.status == 200).then(|| picture.body.to_vec());
        indexes.push(json!([index, read(format!("{path}/journal")).await.expect(200), picture]));
    }
    for id in 1..=site.app.db.read().last_id("items").await.unwrap() {
        let deposit = read(format!("/items/{id}/deposit")).await;
        if deposit.status == 200 {
            let is_seen = site.guest.get(&format!("/api/v1/items/{id}")).await.status == 200;
            items.push(json!([id, deposit.expect(200), is_seen]));
        }
    }
    for author in rows(&read("/authors?size=1000".to_owned()).await.expect(200)["hits"]) {
        authors.push(json!([author["id"], author["details"], author["names"], author["items"]]));
    }
    json!({"indexes": indexes, "items": items, "authors": authors})
}
