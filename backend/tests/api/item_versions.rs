use bunko_shared::accounts::Role;
use serde_json::{Value, json};

use crate::item_page::grant_doi;
use crate::support::{TestApp, fixtures};

async fn upgrade(site: &TestApp, deposit: Value) -> Value {
    site.admin.put("/api/v1/items/1?version=upgrade", deposit).await.expect(200)["version"].clone()
}

async fn numbers(site: &TestApp) -> Vec<i64> {
    let versions = site.guest.get("/api/v1/items/1/versions").await.expect(200);
    versions.as_array().unwrap().iter().map(|version| version["number"].as_i64().unwrap()).collect()
}

#[actix_web::test]
async fn deleting_the_latest_version_brings_back_the_one_before_and_leaves_a_gap() {
    let site = TestApp::start().await;
    site.paper("初版").await;
    site.admin.delete("/api/v1/items/1/versions/1").await.problem(409, "only_version");
    upgrade(&site, fixtures::paper("第2版")).await;
    site.admin.put("/api/v1/items/1", fixtures::paper("第2版 (訂正)")).await.expect(200);
    assert_eq!(upgrade(&site, fixtures::paper("第3版")).await, 3);
    let first = site.guest.get("/records/1.1").await.text();
    assert!(
        first.contains("初版</h1>")
            && first.contains("過去のバージョン")
            && !first.contains("citation_title")
    );

    site.user("other", Role::Contributor)
        .await
        .delete("/api/v1/items/1/versions/3")
        .await
        .expect(403);
    site.admin
        .with_header("if-match", "\"1\"")
        .delete("/api/v1/items/1/versions/3")
        .await
        .expect(412);
    site.admin.delete("/api/v1/items/1/versions/3").await.expect(200);
    assert_eq!(site.guest.get("/api/v1/items/1").await.expect(200)["title"], "第2版 (訂正)");
    site.guest.get("/records/1.3").await.expect(404);
    assert_eq!(upgrade(&site, fixtures::paper("第4版")).await, 4);
    site.admin.delete("/api/v1/items/1/versions/1").await.expect(200);
    site.admin.delete("/api/v1/items/1/versions/1").await.expect(404);
    assert_eq!(numbers(&site).await, [4, 2]);
}

#[actix_web::test]
async fn a_doi_item_cannot_go_back_to_a_version_that_lacks_a_required_field() {
    let site = TestApp::start().await;
    let mut unpaged = fixtures::paper("論文");
    unpaged["metadata"]["bibliographic"][0]["jpcoar:pageStart"] = json!([]);
    site.publish(unpaged).await;
    upgrade(&site, fixtures::paper("論文")).await;
    grant_doi(&site, 1).await;
    site.admin.delete("/api/v1/items/1/versions/2").await.expect(422);
    assert_eq!(numbers(&site).await, [2, 1]);

    let hidden = site.admin.patch("/api/v1/items/1", json!({"public": false})).await.expect(409);
    assert_eq!(hidden["message"]["en"], "You cannot keep an item private because it has a DOI.");
    let deleted = site.admin.delete("/api/v1/items/1").await.expect(409);
    assert_eq!(
        deleted["message"]["ja"],
        "アイテムにDOIが付与されているため、アイテムを削除することはできません。"
    );
}

#[actix_web::test]
async fn editors_see_what_changed_and_a_closed_file_stays_closed_in_every_version() {
    let site = TestApp::start().await;
    let mut paper = fixtures::paper("初版");
    paper["files"] = json!([
        site.admin.upload("a.pdf", b"old").await,
        site.admin.upload("b.pdf", b"private").await
    ]);
    site.publish(paper.clone()).await;
    paper["metadata"]["title"][0]["value"] = json!("改訂版");
    paper["files"][0] = site.admin.upload("a.pdf", b"new").await;
    paper["files"][1]["access"] = json!("not_published");
    upgrade(&site, paper).await;
    assert_eq!(site.guest.get("/record/1/files/a.pdf").await.body, b"new");
    assert_eq!(site.guest.get("/record/1.1/files/a.pdf").await.body, b"old");
    site.guest.get("/record/1.1/files/b.pdf").await.expect(404);

    site.guest.get("/api/v1/items/1/differences?from=1&to=2").await.expect(401);
    site.admin.get("/api/v1/items/1/differences?from=1&to=9").await.expect(404);
    let changed = site.admin.get("/api/v1/items/1/differences?from=1&to=2").await.expect(200);
    assert_eq!(
        [&changed[0]["removed"][0]["ja"], &changed[0]["added"][0]["ja"]],
        ["初版 [ja]", "改訂版 [ja]"]
    );
    assert_eq!(
        (&changed[1]["label"]["en"], changed.as_array().unwrap().len()),
        (&json!("Files"), 2)
    );

    site.admin.delete("/api/v1/items/1/versions/2").await.expect(200);
    assert_eq!(site.guest.get("/record/1/files/a.pdf").await.body, b"old");
    site.guest.get("/record/1/files/b.pdf").await.expect(404);
}
