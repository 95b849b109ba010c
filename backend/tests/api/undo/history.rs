use bunko_shared::accounts::Role;
use serde_json::json;

use super::*;
use crate::support::activities::each;
use crate::support::fixtures;

const HISTORY: &str = "/api/v1/items/1/history";
const GO_BACK: &str = "/api/v1/items/1/go-back";

#[actix_web::test]
async fn the_history_shows_who_changed_what_and_goes_back_to_any_state() {
    let site = TestApp::start().await;
    site.paper("初版").await;
    let first = site.stored(1).await;
    let colleague = site.user("colleague", Role::RepositoryAdministrator).await;
    let batch = bulk_edit(&colleague, "1", publisher("誤り")).await;
    site.edit_stored(1, |item| item["metadata"]["title"][0]["value"] = json!("改訂版")).await;
    site.admin.post("/api/v1/items/1/doi", json!({"agency": "JaLC"})).await.expect(201);

    let entries = site.admin.get(HISTORY).await.expect(200)["hits"].take();
    assert_eq!(
        each(&entries, "action"),
        ["doi.register", "item.update", "item.update", "item.create"]
    );
    assert_eq!(each(&entries, "can_go_back"), [false, false, true, true]);
    assert_eq!([&entries[2]["user"]["name"], &entries[2]["batch"]], [&json!("colleague"), &batch]);
    let difference = &entries[2]["differences"][0];
    assert_eq!(difference["label"]["ja"], "出版者");
    assert!(
        difference["removed"].to_string().contains("見本大学")
            && difference["added"].to_string().contains("誤り")
    );
    assert_eq!(entries[0]["differences"][0]["added"][0]["en"], "10.5555/0000000001");

    let to = &entries[3]["id"];
    let shown = site.admin.post(GO_BACK, json!({"to": to, "preview": true})).await.expect(200);
    assert_ne!(site.stored(1).await, first);
    site.admin.post(GO_BACK, json!({"to": to, "previewed": shown["token"]})).await.expect(200);
    assert_eq!(site.stored(1).await, first);
    assert_eq!(
        site.guest.get("/api/v1/items/1").await.expect(200)["doi"]["doi"],
        "10.5555/0000000001"
    );

    site.paper("別の論文").await;
    let foreign =
        site.admin.get("/api/v1/items/2/history").await.expect(200)["hits"][0]["id"].take();
    for to in [foreign, json!("nonsense")] {
        site.admin.post(GO_BACK, json!({"to": to})).await.problem(422, "no_such_state");
    }
}

#[actix_web::test]
async fn going_back_opens_nothing_that_was_closed_since_unless_it_is_asked_to() {
    let site = TestApp::start().await;
    let mut paper = fixtures::paper("初版");
    paper["files"] = json!([site.admin.upload("a.txt", b"text").await]);
    site.publish(paper).await;
    site.edit_stored(1, |item| {
        item["metadata"]["title"][0]["value"] = json!("改訂版");
        (item["files"][0]["access"], item["public"]) = (json!("not_published"), json!(false));
    })
    .await;
    let to = site.admin.get(HISTORY).await.expect(200)["hits"][1]["id"].take();

    let done = site.admin.post(GO_BACK, json!({"to": to})).await.expect(200);
    assert_eq!(each(&done["stays_closed"], "code"), ["stays_private", "file_stays_closed"]);
    let item = site.stored(1).await;
    assert_eq!(
        [&item["metadata"]["title"][0]["value"], &item["files"][0]["access"]],
        ["初版", "not_published"]
    );
    site.guest.get("/api/v1/items/1").await.expect(404);

    site.admin.post(GO_BACK, json!({"to": to, "reopen": true})).await.expect(200);
    assert_eq!(site.guest.get("/record/1/files/a.txt").await.text(), "text");
}

#[actix_web::test]
async fn a_depositor_reads_their_history_without_closed_indexes_and_cannot_go_back() {
    let site = TestApp::start().await;
    let depositor = site.user("depositor", Role::Contributor).await;
    let activity = crate::support::activities::submitted(&depositor, "初版").await;
    site.admin
        .post(&format!("{activity}/decisions"), json!({"decision": "next"}))
        .await
        .expect(200);
    let secret = site.index(0, "Secret").await;
    site.admin
        .patch(&format!("/api/v1/indexes/{secret}"), json!({"public": false}))
        .await
        .expect(200);
    site.admin.patch("/api/v1/items/1", json!({"indexes": [1, secret]})).await.expect(200);

    assert!(site.admin.get(HISTORY).await.text().contains("Secret"));
    let history = depositor.get(HISTORY).await;
    assert!(!history.text().contains("Secret"));
    let entries = history.expect(200)["hits"].take();
    assert!(rows(&entries).all(|entry| entry["can_go_back"] == false));
    depositor.post(GO_BACK, json!({"to": entries[1]["id"]})).await.expect(403);
    site.user("stranger", Role::Contributor).await.get(HISTORY).await.expect(403);
}

#[actix_web::test]
async fn the_log_filters_by_day_user_object_and_batch() {
    let site = TestApp::start().await;
    let colleague = site.user("colleague", Role::RepositoryAdministrator).await;
    site.set_time("2027-03-31T14:30:00Z");
    site.paper("一").await;
    site.paper("二").await;
    site.set_time("2027-03-31T15:30:00Z");
    let batch = bulk_edit(&colleague, "1,2", json!("hide")).await;
    for (query, subjects) in [
        ("from=2027-03-31&to=2027-03-31".to_owned(), &["item:2", "item:1"][..]),
        ("from=2027-04-01&subject=item:1".to_owned(), &["item:1"]),
        ("subject=item:2".to_owned(), &["item:2", "item:2"]),
        ("user=colleague".to_owned(), &["item:2", "item:1"]),
        (format!("batch={batch}"), &["item:2", "item:1"]),
        ("user=nobody".to_owned(), &[]),
    ] {
        let found = site.admin.get(&format!("/api/v1/audit-log?{query}")).await.expect(200);
        assert_eq!(each(&found["hits"], "subject"), subjects, "{query}");
    }
}

#[actix_web::test]
async fn going_back_neither_reopens_a_removed_file_nor_returns_an_item_to_the_harvest_unasked() {
    let site = TestApp::start().await;
    let mut paper = fixtures::paper("初版");
    paper["files"] = json!([site.admin.upload("a.txt", b"text").await]);
    site.publish(paper).await;
    let unharvested = site.index(0, "Unharvested").await;
    site.admin
        .patch(&format!("/api/v1/indexes/{unharvested}"), json!({"harvest": false}))
        .await
        .expect(200);
    site.edit_stored(1, |item| {
        (item["files"], item["indexes"]) = (json!([]), json!([unharvested]))
    })
    .await;
    let to = site.admin.get(HISTORY).await.expect(200)["hits"][1]["id"].take();

    let done = site.admin.post(GO_BACK, json!({"to": to})).await.expect(200);
    assert_eq!(each(&done["stays_closed"], "code"), ["stays_filed", "file_stays_closed"]);
    assert_eq!(site.stored(1).await["indexes"], json!([unharvested]));
    site.guest.get("/record/1/files/a.txt").await.expect(404);
}
