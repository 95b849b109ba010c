//! The server killed at arbitrary moments, with writes of several kinds under way.

use std::cell::RefCell;

use futures_util::future::join_all;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use reqwest::Method;
use serde_json::{Value, json};

use crate::support::command::Bunko;
use crate::support::{Client, fixtures};

const KILLS: usize = 100;
const WRITERS: usize = 3;

/// An address to read, a pointer into its answer, and what the server said would be there.
type Promise = (String, &'static str, Value);

/// Writes until the server is gone, noting each thing that it acknowledged.
async fn keep_writing(admin: &Client, promises: &RefCell<Vec<Promise>>) -> Option<()> {
    let send = async |method: Method, path: &str, body: Value| {
        let answer = admin
            .try_send(method, &format!("/api/v1{path}"), |request| request.json(&body))
            .await
            .ok()?;
        assert!(answer.status < 300, "{}", answer.text());
        Some(answer.expect(answer.status))
    };
    let promise = |path: String, pointer, value: &Value| {
        promises.borrow_mut().push((format!("/api/v1{path}"), pointer, value.clone()))
    };
    loop {
        let index = send(Method::POST, "/indexes", json!({"public": true})).await?["id"].clone();
        promise(format!("/indexes/{index}"), "/id", &index);
        let sha256 =
            send(Method::POST, "/uploads", json!(["the file of", index])).await?["sha256"].clone();
        let mut paper = fixtures::paper("題");
        (paper["indexes"], paper["files"]) =
            (json!([index]), json!([{"name": "a.json", "sha256": sha256}]));
        let item = send(Method::POST, "/items", paper).await?["id"].clone();
        promise(format!("/items/{item}"), "/files/0/file/sha256", &sha256);
        let doi =
            send(Method::POST, &format!("/items/{item}/doi"), json!({"agency": "JaLC"})).await?;
        promise(format!("/items/{item}"), "/doi", &doi);
        send(Method::PATCH, &format!("/indexes/{index}"), json!({"parent": 1})).await?;
        promise(format!("/indexes/{index}"), "/parent", &json!(1));
    }
}

#[actix_web::test]
async fn whatever_was_acknowledged_survives_being_killed() {
    let bunko = Bunko::new().await;
    bunko.run(&["demo", "--items", "0"], 0);
    let authorization = format!(
        "Bearer {}",
        bunko.run(&["token", "create", "admin"], 0)["token"].as_str().unwrap()
    );
    let (mut rng, promises) = (StdRng::seed_from_u64(10), RefCell::new(Vec::new()));
    for _ in 0..KILLS {
        let server = bunko.serve();
        let admin = server.guest.with_header("authorization", &authorization);
        let enough = promises.borrow().len() + rng.random_range(1..10);
        let killing = async {
            while promises.borrow().len() < enough {
                tokio::time::sleep(std::time::Duration::from_millis(3)).await;
            }
            drop(server);
        };
        tokio::join!(killing, join_all((0..WRITERS).map(|_| keep_writing(&admin, &promises))));
    }
    let server = bunko.serve();
    let admin = bunko.admin(&server);
    for (path, pointer, value) in promises.take() {
        assert_eq!(admin.get(&path).await.expect(200).pointer(pointer), Some(&value), "{path}");
    }
    assert_eq!(bunko.run(&["verify"], 0)["faults"], json!([]));
}
