//! The same `POST` with the same `Idempotency-Key` makes one thing.

use bunko_shared::accounts::Role;
use chrono::TimeDelta;
use futures_util::future::join_all;
use reqwest::Method;
use serde_json::json;

use crate::support::activities::registered;
use crate::support::{Client, TestApp, fixtures};

const ITEMS: &str = "/api/v1/items";

fn keyed(client: &Client, key: &str) -> Client {
    client.with_header("idempotency-key", key)
}

#[actix_web::test]
async fn a_key_gives_one_item_and_one_answer_to_one_user_for_a_day() {
    let site = TestApp::start().await;
    let (admin, paper) = (keyed(&site.admin, "paper 1"), fixtures::paper("題"));
    // A request that is refused leaves its key free.
    admin.post(ITEMS, json!({"item_type": 2})).await.expect(422);
    let answers = join_all((0..6).map(|_| admin.post(ITEMS, paper.clone()))).await;
    for answer in &answers {
        assert_eq!(answer.expect(201)["id"], 1);
        assert_eq!(answer.body, answers[0].body);
        for name in ["location", "etag", "content-type"] {
            assert!(
                !answer.header(name).is_empty() && answer.header(name) == answers[0].header(name)
            );
        }
    }
    assert_eq!(answers.iter().filter(|one| one.header("idempotent-replayed") == "true").count(), 5);
    admin.post(ITEMS, fixtures::paper("別の題")).await.problem(422, "idempotency_key_reused");
    admin.post("/api/v1/indexes", paper.clone()).await.problem(422, "idempotency_key_reused");

    let other_token = site.client_for(site.admin_actor().await.user.unwrap()).await;
    assert_eq!(
        keyed(&other_token, "paper 1").post(ITEMS, paper.clone()).await.expect(201)["id"],
        1
    );
    let librarian = site.user("librarian", Role::RepositoryAdministrator).await;
    assert_eq!(keyed(&librarian, "paper 1").post(ITEMS, paper.clone()).await.expect(201)["id"], 2);
    keyed(&site.guest, "paper 1").post(ITEMS, paper.clone()).await.expect(401);
    for bad in ["", "鍵", &"k".repeat(256)] {
        keyed(&site.admin, bad)
            .post(ITEMS, paper.clone())
            .await
            .problem(400, "bad_idempotency_key");
    }
    site.clock.set(site.clock.now() + TimeDelta::hours(25));
    assert_eq!(admin.post(ITEMS, paper).await.expect(201)["id"], 3);
}

#[actix_web::test]
async fn an_upload_and_a_decision_are_taken_once() {
    let site = TestApp::start().await;
    let admin = keyed(&site.admin, "upload");
    let mut bytes = vec![7; 3 << 20];
    assert_eq!(admin.upload("a", &bytes).await, admin.upload("a", &bytes).await);
    *bytes.last_mut().unwrap() = 8;
    let other = admin.send(Method::POST, "/api/v1/uploads", |request| request.body(bytes)).await;
    other.problem(422, "idempotency_key_reused");

    let activity = registered(&site.admin, "題").await;
    for _ in 0..2 {
        keyed(&site.admin, "next")
            .post(&format!("{activity}/decisions"), json!({}))
            .await
            .expect(200);
    }
    assert_eq!(site.admin.get(&activity).await.expect(200)["status"], "in_progress");
}

#[actix_web::test]
async fn a_secret_is_kept_only_for_the_token_that_asked_and_a_lost_answer_makes_no_second() {
    let site = TestApp::start().await;
    let (admin, request) = (keyed(&site.admin, "1"), json!({"label": "script"}));
    let token = admin.post("/api/v1/tokens", request.clone()).await.expect(201);
    assert_eq!(admin.post("/api/v1/tokens", request.clone()).await.expect(201), token);
    let secret = token["secret"].as_str().unwrap();
    let sql = "SELECT answer FROM idempotency_keys";
    let stored: String = site.app.db.read().value(sql, []).await.unwrap();
    let by_key_alone = bunko::platform::seal::Seal::new("1:1").open::<serde_json::Value>(&stored);
    assert!(!stored.contains(secret) && by_key_alone.is_none());
    let other_token = admin.with_header("authorization", &format!("Bearer {secret}"));
    other_token
        .post("/api/v1/tokens", request.clone())
        .await
        .problem(422, "idempotency_key_reused");

    // As a server leaves it that stopped before it could answer.
    let tx = site.app.db.write().await.unwrap();
    tx.run("UPDATE idempotency_keys SET answer = NULL", []).await.unwrap();
    tx.commit().await.unwrap();
    site.clock.set(site.clock.now() + TimeDelta::minutes(1));
    admin.post("/api/v1/tokens", request).await.problem(409, "idempotency_key_in_use");
}
