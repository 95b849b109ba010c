//! Harvesting goes on through a wrong clock, a database that takes no writes, and a large ledger.

use bunko::program::backups::backup;
use bunko::program::operations::schedule;
use bunko::records::items::calendar;
use serde_json::json;

use crate::oai::{headers, texts};
use crate::support::{TestApp, fixtures, until};

async fn opening_on(site: &TestApp, day: &str) {
    let mut paper = fixtures::paper("後で公開");
    paper["publish_date"] = json!(day);
    site.publish(paper).await;
}

async fn run(site: &TestApp, sql: &str) {
    let tx = site.app.db.write().await.unwrap();
    tx.run(sql, []).await.unwrap();
    tx.commit().await.unwrap();
}

#[actix_web::test]
async fn what_opens_later_is_harvested_after_the_clock_has_been_400_days_ahead() {
    let site = TestApp::start().await;
    let at = async |now: &str| {
        site.set_time(now);
        calendar::catch_up(&site.app.db).await.unwrap();
        schedule::run_if_due(&site.app).await.unwrap();
    };
    at("2031-04-01T03:00:00Z").await;
    opening_on(&site, "2031-05-01").await;
    let index = site.index(0, "来月の号").await;
    site.admin
        .patch(&format!("/api/v1/indexes/{index}"), json!({"public_date": "2031-06-01"}))
        .await
        .expect(200);
    let mut paper = fixtures::paper("来月の号の論文");
    paper["indexes"] = json!([index]);
    site.publish(paper).await;
    let deleted = site.paper("消した論文").await;
    site.admin.delete(&format!("/api/v1/items/{deleted}")).await.expect(204);

    at("2032-05-05T03:00:00Z").await;
    site.admin.post("/api/v1/identifiers/checks", json!({})).await.expect(202);
    at("2031-04-02T03:00:00Z").await;
    assert_eq!(headers(&site.guest, "from=2031-04-03").await, [""; 0]);
    assert_eq!(headers(&site.guest, "").await, ["1 deleted 1", "2 deleted 2", "3 deleted 1"]);
    // Nothing was purged for its age, and neither jobs nor the weekly round wait for that future.
    site.admin.post("/api/v1/deleted-items/restore", json!({"items": [deleted]})).await.expect(204);
    bunko::site::jobs::run_due(&site.app, bunko::program::server::background::JOB_HANDLERS)
        .await
        .unwrap();
    let jobs = "SELECT COUNT(*) FROM jobs WHERE kind = 'doi_check'";
    assert_eq!(site.app.db.read().value::<i64>(jobs, []).await.unwrap(), 0);
    let dashboard = site.admin.get("/api/v1/dashboard").await.expect(200);
    assert!(dashboard["last_verification"]["at"].as_str().unwrap().starts_with("2031-04-02"));

    opening_on(&site, "2031-04-20").await;
    for (day, opened) in [("2031-04-20", "4 1"), ("2031-05-01", "1 1"), ("2031-06-01", "2 2")] {
        at(&format!("{day}T03:00:00Z")).await;
        assert_eq!(headers(&site.guest, &format!("from={day}")).await, [opened]);
    }
    // A harvester that came during the jump asks from that day on.
    at("2032-05-05T04:00:00Z").await;
    assert_eq!(headers(&site.guest, "from=2032-05-05").await.len(), 4);
}

#[actix_web::test]
async fn harvests_and_searches_are_answered_past_midnight_while_nothing_can_be_written() {
    let site = TestApp::start().await;
    site.set_time("2031-04-01T03:00:00Z");
    site.paper("公開済み").await;
    opening_on(&site, "2031-04-02").await;
    site.set_time("2031-04-02T03:00:00Z");
    let blocking = site.app.db.write().await.unwrap();
    let xml = site.guest.get("/oai?verb=ListRecords&metadataPrefix=oai_dc").await.text();
    assert_eq!(texts(&xml, "identifier").len(), 1);
    assert_eq!(site.guest.get("/api/v1/search").await.expect(200)["total"], 2);
    drop(blocking);
    let next = format!("from={}", texts(&xml, "responseDate")[0]);
    assert!(headers(&site.guest, &next).await.contains(&"2 1".to_owned()));
}

#[actix_web::test]
async fn a_backup_is_written_without_the_write_lock() {
    let site = TestApp::start().await;
    site.paper("論文").await;
    let (file, deposit) = (site.data.path().join("site.zip"), site.app.db.write().await.unwrap());
    let depositing = async {
        until(async || file.exists()).await;
        deposit.commit().await.unwrap();
    };
    let (written, ()) = futures_util::join!(backup::write(&site.app, &file), depositing);
    assert_eq!(written.unwrap().items, 1);
}

#[actix_web::test]
async fn a_few_matches_are_found_far_into_a_long_ledger() {
    let site = TestApp::start().await;
    site.set_time("2031-04-01T03:00:00Z");
    site.paper("論文").await;
    for sql in [
        "WITH RECURSIVE numbers(n) AS (SELECT 2 UNION ALL SELECT n + 1 FROM numbers WHERE n < 6000) \
         INSERT INTO items (id, owner_id, public, publish_date, researchmap, serial, oai_identifier, revision, created_at, updated_at) \
         SELECT n, owner_id, public, publish_date, researchmap, serial, 'oai:' || n, 0, 0, 0 FROM numbers, items",
        "INSERT INTO oai_records SELECT id, 1000, FALSE, ' 1 ' FROM items WHERE id > 1",
        "UPDATE counters SET value = 6000 WHERE name = 'items'",
    ] {
        run(&site, sql).await;
    }
    let journal = site.index(0, "雑誌").await;
    let mut paper = fixtures::paper("遠くの論文");
    paper["indexes"] = json!([site.index(journal, "号").await]);
    site.publish(paper.clone()).await;
    site.publish(paper).await;
    site.admin.patch("/api/v1/items/6002", json!({"public": false})).await.expect(200);

    let far = ["6001 2:3", "6002 deleted 2:3"];
    assert_eq!(headers(&site.guest, "from=2031-04-01").await, ["1 1", far[0], far[1]]);
    for arguments in ["set=2", "set=2:3", "set=2&from=2031-04-01"] {
        assert_eq!(headers(&site.guest, arguments).await, far, "{arguments}");
    }
    assert_eq!(headers(&site.guest, "set=3").await, [""; 0]);
}
