use std::io::Cursor;

use reqwest::Method;
use serde_json::json;

use super::*;
use crate::support::fixtures;

fn at(index: i64) -> String {
    format!("/api/v1/indexes/{index}")
}

async fn paper_in(site: &TestApp, indexes: &[i64]) -> i64 {
    let mut paper = fixtures::paper("論文");
    paper["indexes"] = json!(indexes);
    site.publish(paper).await
}

#[actix_web::test]
async fn a_deleted_journal_comes_back_with_its_ids_settings_links_and_items() {
    let site = TestApp::start().await;
    let (journal, sequel) = (site.index(1, "Journal").await, site.index(1, "Sequel").await);
    let issue = site.index(journal, "Issue").await;
    let items = [paper_in(&site, &[issue]).await, paper_in(&site, &[issue, sequel]).await];
    for (id, preceding) in [(journal, String::new()), (sequel, journal.to_string())] {
        let fields =
            json!({"publication_title": "紀要", "preceding_publication_title_id": preceding});
        site.admin.put(&format!("{}/journal", at(id)), json!({"fields": fields})).await.expect(200);
    }
    let mut png = Cursor::new(Vec::new());
    image::RgbImage::new(4, 4).write_to(&mut png, image::ImageFormat::Png).unwrap();
    let thumbnail = format!("{}/thumbnail?name=cover.png", at(journal));
    site.admin
        .send(Method::POST, &thumbnail, |request| request.body(png.into_inner()))
        .await
        .expect(200);
    let order = json!({"items": [items[1], items[0]]});
    site.admin.put(&format!("{}/item-order", at(issue)), order).await.expect(200);
    let listed = async || site.guest.get(&format!("{}/items", at(issue))).await.expect(200);
    let (before, contents) = (whole_site(&site).await, listed().await);

    for children in ["delete", "move"] {
        site.admin.delete(&format!("{}?children={children}", at(journal))).await.expect(204);
        let after = whole_site(&site).await;
        for expected in [&before, &after, &before] {
            assert_eq!(undo_latest(&site.admin).await["clashed"], 0);
            assert_eq!(whole_site(&site).await, *expected, "{children}");
        }
        assert_eq!(fixtures::timeless(&listed().await), fixtures::timeless(&contents));
    }
}

#[actix_web::test]
async fn an_index_stays_open_for_a_doi_that_was_granted_since() {
    let site = TestApp::start().await;
    let index =
        site.admin.post("/api/v1/indexes", json!({})).await.expect(201)["id"].as_i64().unwrap();
    site.admin.patch(&at(index), json!({"public": true, "comment": "誤り"})).await.expect(200);
    let (batch, item) = (latest_batch(&site.admin).await, paper_in(&site, &[index]).await);
    site.admin
        .post(&format!("/api/v1/items/{item}/doi"), json!({"agency": "JaLC"}))
        .await
        .expect(201);

    let report = undo(&site.admin, &batch["id"]).await;
    assert!(report["clashes"][0]["clashes"].to_string().contains("10.5555/"), "{report}");
    let index = site.admin.get(&at(index)).await.expect(200);
    assert_eq!([&index["public"], &index["comment"]], [&json!(true), &json!("")]);
}

#[actix_web::test]
async fn the_preview_counts_the_items_that_open_with_an_index() {
    let site = TestApp::start().await;
    site.paper("一").await;
    site.paper("二").await;
    site.admin.patch(&at(1), json!({"public": false})).await.expect(200);
    assert_eq!(undo_latest(&site.admin).await["opened"], 3);
}

#[actix_web::test]
async fn an_index_does_not_go_back_under_a_parent_that_is_gone_or_below_it() {
    let site = TestApp::start().await;
    let (old, doomed) = (site.index(0, "Old").await, site.index(0, "Doomed").await);
    let (moved, deleted) = (site.index(old, "Moved").await, site.index(doomed, "Deleted").await);
    site.admin.patch(&at(moved), json!({"parent": 0})).await.expect(200);
    let moving = latest_batch(&site.admin).await;
    site.admin.patch(&at(old), json!({"parent": moved})).await.expect(200);
    site.admin.delete(&at(deleted)).await.expect(204);
    let deleting = latest_batch(&site.admin).await;
    site.admin.delete(&at(doomed)).await.expect(204);

    let before = whole_site(&site).await;
    for (batch, index) in [(moving, moved), (deleting, deleted)] {
        let report = undo(&site.admin, &batch["id"]).await;
        assert_eq!(clashes(&report), json!([[format!("index:{index}"), ["parent_gone"]]]));
    }
    assert_eq!(whole_site(&site).await, before);
}
