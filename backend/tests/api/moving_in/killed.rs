//! The server killed again and again, in every stage of a move that the API started.

use std::time::Duration;

use serde_json::{Value, json};

use crate::crashes::end_leases;
use crate::support::command::Bunko;
use crate::support::old_site::{OldSite, TOKEN};
use crate::support::{Client, until};

const ITEMS: usize = 60;
const MOVE: &str = "/api/v1/moves/1";

/// What a second import of anything would show in.
async fn holdings(admin: &Client) -> Value {
    let mut all = json!({});
    for list in ["indexes", "item-types", "workflows", "pages", "news", "items/2/versions"] {
        let list_here = admin.get(&format!("/api/v1/{list}")).await.expect(200);
        all[list] = json!(list_here.get("hits").unwrap_or(&list_here).as_array().unwrap().len());
    }
    for id in [1, 2, 3, 4, 2_000_000 + ITEMS] {
        let item = admin.get(&format!("/api/v1/items/{id}")).await.expect(200);
        let usage = admin.get(&format!("/api/v1/items/{id}/usage")).await.expect(200);
        let files = item["files"].as_array().unwrap().iter().map(|file| &file["file"]);
        all[id.to_string()] = json!([item["public"], Vec::from_iter(files), usage]);
    }
    all
}

#[actix_web::test]
async fn a_move_that_is_killed_ends_as_one_that_was_not() {
    let (old, calm, bunko) =
        (OldSite::start(json!({"items": ITEMS})), Bunko::new().await, Bunko::new().await);
    calm.move_in(&old.url, &["--token", TOKEN]);
    let requests = old.set(json!({})).await.len();

    let mut server = bunko.serve();
    let token = bunko.run(&["token", "create", "admin"], 0);
    let bearer = format!("Bearer {}", token["token"].as_str().unwrap());
    let mut admin = server.guest.with_header("authorization", &bearer);
    let request = json!({"from": old.url, "token": TOKEN, "pause": 0.01});
    admin.post("/api/v1/moves", request).await.expect(202);
    let mut killed_in = Vec::new();
    for moment in ["pull", "pull", "pull", "importing", "/api/v1/items/2", "proving"] {
        let mut asked = 0;
        let stage = loop {
            let mut moved = admin.get(MOVE).await.expect(200);
            assert_eq!(moved["failure"], Value::Null);
            let is_due = match moment {
                "pull" => {
                    asked += old.set(json!({})).await.len();
                    asked > requests / 4
                }
                "importing" | "proving" => moved["stage"] == moment,
                item => admin.get(item).await.status == 200,
            };
            if is_due || moved["is_running"] == false {
                break moved["stage"].take();
            }
            tokio::time::sleep(Duration::from_millis(10)).await;
        };
        drop(server);
        killed_in.push(stage);
        end_leases(&bunko).await;
        server = bunko.serve();
        admin = server.guest.with_header("authorization", &bearer);
    }
    assert_eq!(killed_in[0], "pulling", "{killed_in:?}");

    until(async || admin.get(MOVE).await.expect(200)["is_running"] == false).await;
    let moved = admin.get(MOVE).await.expect(200);
    let receipt = &moved["receipt"];
    assert_eq!((&moved["runs"], &receipt["differences"]), (&json!(1), &json!([])), "{moved:#}");
    assert_eq!(
        (&receipt["now"], &receipt["now"]["items"]),
        (&receipt["before"], &json!(ITEMS - 2))
    );
    assert_eq!(admin.get("/api/v1/batches").await.expect(200)["total"], 1);
    let other = calm.serve();
    assert_eq!(holdings(&admin).await, holdings(&calm.admin(&other)).await);
    assert!(!bunko.folder.path().join("data/moving-in/1.token").exists());
    assert_eq!(bunko.run(&["verify"], 0)["faults"], json!([]));
}
