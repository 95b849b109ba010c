//! The weekly round: the check, and what it clears away.

use bunko::program::operations::schedule;
use bunko_shared::accounts::Role;
use chrono::TimeDelta;
use reqwest::Method;
use serde_json::{Value, json};

use crate::deposit::drafted;
use crate::support::{TestApp, fixtures};

async fn weeks_pass(site: &TestApp, weeks: u32) {
    schedule::run_if_due(&site.app).await.unwrap();
    for _ in 0..weeks {
        site.clock.set(site.clock.now() + TimeDelta::weeks(1));
        schedule::run_if_due(&site.app).await.unwrap();
    }
}

async fn stored(site: &TestApp) -> Vec<String> {
    let mut contents = Vec::new();
    for (sha256, _) in site.app.blobs.list().await.unwrap() {
        contents
            .push(String::from_utf8(site.app.blobs.bytes(&sha256).await.unwrap().into()).unwrap());
    }
    contents.sort();
    contents
}

async fn paper_with(site: &TestApp, content: &str) -> Value {
    let mut paper = fixtures::paper(content);
    paper["files"] = json!([site.admin.upload("a.txt", content.as_bytes()).await]);
    paper
}

#[actix_web::test]
async fn only_files_that_nothing_has_named_for_a_month_are_removed() {
    let site = TestApp::start().await;
    // File times are coarser than the site's own.
    tokio::time::sleep(std::time::Duration::from_millis(50)).await;
    site.publish(paper_with(&site, "earlier version").await).await;
    site.admin
        .put("/api/v1/items/1?version=upgrade", paper_with(&site, "latest version").await)
        .await
        .expect(200);
    site.publish(paper_with(&site, "deleted").await).await;
    site.admin.delete("/api/v1/items/2").await.expect(204);
    drafted(&site.admin, paper_with(&site, "draft").await).await;
    site.admin.upload("a.txt", b"never attached").await;
    let late = paper_with(&site, "attached late").await;
    site.app.blobs.put_bytes("left by a crash").await.unwrap();
    const PART: &str = "/api/v1/uploads/parts?key=a&size=9&offset=0";
    site.admin.send(Method::POST, PART, |request| request.body("part")).await.expect(200);
    let leftover = site.data.path().join("files/incoming/.tmp123");
    std::fs::write(&leftover, "half").unwrap();

    weeks_pass(&site, 5).await;
    assert_eq!(stored(&site).await.len(), 7);
    assert_eq!(site.admin.get(PART).await.expect(200)["received"], 0);
    assert!(!leftover.exists());
    weeks_pass(&site, 4).await;
    site.publish(late).await;
    weeks_pass(&site, 1).await;
    assert_eq!(
        stored(&site).await,
        ["attached late", "deleted", "draft", "earlier version", "latest version"]
    );

    // Past the 90 days in which it could be restored.
    weeks_pass(&site, 9).await;
    assert_eq!(
        stored(&site).await,
        ["attached late", "draft", "earlier version", "latest version"]
    );
    site.admin.put("/api/v1/settings/tree", json!({"restore_days": 1000})).await.expect(200);
    site.admin
        .post("/api/v1/deleted-items/restore", json!({"items": [2]}))
        .await
        .problem(409, "not_restorable");
    site.guest.get("/records/2").await.expect(410);
    let check = site.admin.get("/api/v1/dashboard").await.expect(200)["last_verification"].take();
    assert_eq!((&check["files"], &check["faults"]), (&json!(4), &json!([])));
}

#[actix_web::test]
async fn a_damaged_site_is_reported_on_the_dashboard_and_nothing_is_removed() {
    let site = TestApp::start().await;
    let paper = paper_with(&site, "thesis").await;
    let sha256 = paper["files"][0]["sha256"].as_str().unwrap().to_owned();
    site.publish(paper).await;
    site.user("depositor", Role::Contributor).await.upload("a.txt", b"orphan").await;
    std::fs::write(site.data.path().join("files").join(&sha256[..2]).join(&sha256), "THESIS")
        .unwrap();
    weeks_pass(&site, 12).await;
    let dashboard = site.admin.get("/api/v1/dashboard").await.expect(200);
    assert_eq!(dashboard["last_verification"]["faults"][0]["code"], "file_damaged");
    assert_eq!(stored(&site).await, ["THESIS", "orphan"]);
}

#[actix_web::test]
async fn a_store_that_is_another_sites_is_refused_and_never_cleared() {
    let (first, second) = (TestApp::start().await, TestApp::start().await);
    second.admin.upload("a.txt", b"the other site's").await;
    let mark = |site: &TestApp| site.data.path().join("files/site");
    std::fs::copy(mark(&first), mark(&second)).unwrap();
    weeks_pass(&second, 12).await;
    assert_eq!(stored(&second).await, ["the other site's"]);

    let config = bunko::platform::config::Config::clone(&second.app.config);
    let refusal = bunko::app::open(config, second.clock.clone()).await.err().unwrap();
    assert!(format!("{refusal:#}").contains("belong to another site"), "{refusal:#}");
}

#[actix_web::test]
async fn a_copy_removes_no_file_until_it_is_the_live_site() {
    let site = TestApp::start().await;
    let tx = site.app.db.write().await.unwrap();
    bunko::site::settings::store(&tx, &bunko::site::settings::Standing::Copy).await.unwrap();
    tx.commit().await.unwrap();
    // File times are coarser than the site's own.
    tokio::time::sleep(std::time::Duration::from_millis(50)).await;
    site.app.blobs.put_bytes("the live site's").await.unwrap();
    weeks_pass(&site, 7).await;
    assert_eq!(stored(&site).await, ["the live site's"]);
    site.admin.post("/api/v1/site/go-live", json!({})).await.expect(200);
    weeks_pass(&site, 7).await;
    assert_eq!(stored(&site).await, [""; 0]);
}

#[actix_web::test]
async fn a_clock_that_is_put_back_leaves_the_store_the_sites_own() {
    let site = TestApp::start().await;
    site.clock.set(site.clock.now() - TimeDelta::days(400));
    site.user("depositor", Role::Contributor).await;
    let config = bunko::platform::config::Config::clone(&site.app.config);
    bunko::app::open(config, site.clock.clone()).await.unwrap();
}
