//! What the hot routes cost the database, whatever the size of the answer.

use bunko_shared::accounts::Role;
use serde_json::json;

use crate::support::{Client, TestApp, fixtures};

async fn reads(site: &TestApp, client: &Client, path: &str) -> u64 {
    let before = site.app.db.reads();
    client.get(path).await.expect(200);
    site.app.db.reads() - before
}

#[actix_web::test]
async fn the_hot_routes_make_a_fixed_number_of_queries() {
    let site = TestApp::start_with(|config| config.search_cache = false).await;
    let mut paper = fixtures::paper("琵琶湖の水質");
    paper["files"] = json!([site.admin.upload("a.txt", b"text").await]);
    for _ in 0..30 {
        site.publish(paper.clone()).await;
    }
    site.admin.post("/api/v1/items/1/doi", json!({"agency": "JaLC"})).await.expect(201);
    let user = site.user("reader", Role::General).await;
    // The first search brings the index up to date.
    site.guest.get("/api/v1/search?q=琵琶湖").await.expect(200);
    // One of each is the look at the revision. A user's token costs one more after any write, and
    // their name on a page another. They are given the item that was kept for the guest.
    for (path, as_guest, as_user) in [
        ("/records/1", 2, 3),
        ("/records/1", 1, 1),
        ("/api/v1/items/1", 2, 1),
        ("/api/v1/items/1", 1, 1),
        ("/record/1/files/a.txt", 2, 2),
        ("/api/v1/indexes", 1, 1),
        ("/api/v1/search?q=琵琶湖&size=1", 3, 3),
        ("/api/v1/search?q=琵琶湖&size=30", 3, 3),
    ] {
        assert_eq!(
            (reads(&site, &site.guest, path).await, reads(&site, &user, path).await),
            (as_guest, as_user),
            "{path}"
        );
    }
    assert_eq!(
        reads(&site, &site.guest, "/oai?verb=ListRecords&metadataPrefix=jpcoar_2.0").await,
        4
    );
}

#[actix_web::test]
async fn a_cached_search_is_never_stale_and_never_shows_a_hidden_item() {
    const SEARCH: &str = "/api/v1/search?q=琵琶湖";
    let site = TestApp::start().await;
    site.set_time("2027-03-31T14:59:00Z");
    site.paper("琵琶湖の水質").await;
    let expect_titles = async |expected: &[&str]| {
        // The second answer comes from the cache, and an administrator's in between must not enter it.
        for _ in 0..2 {
            let hits = site.guest.get(SEARCH).await.expect(200)["hits"].take();
            assert_eq!(
                Vec::from_iter(hits.as_array().unwrap().iter().map(|hit| &hit["title"])),
                expected
            );
            site.admin.get(SEARCH).await.expect(200);
        }
        assert_eq!(reads(&site, &site.guest, SEARCH).await, 2);
    };
    expect_titles(&["琵琶湖の水質"]).await;
    site.admin.put("/api/v1/items/1", fixtures::paper("琵琶湖の魚")).await.expect(200);
    expect_titles(&["琵琶湖の魚"]).await;
    // Where a word occurs is kept for signed-in users too.
    for (title, found) in [("琵琶湖の魚", &[1][..]), ("淡水の魚", &[]), ("琵琶湖の魚", &[1])]
    {
        site.admin.put("/api/v1/items/1", fixtures::paper(title)).await.expect(200);
        assert_eq!(site.admin.finds("琵琶湖").await, found);
    }
    for (path, change, titles) in [
        ("/api/v1/items/1", json!({"public": false}), &[][..]),
        ("/api/v1/items/1", json!({"public": true}), &["琵琶湖の魚"]),
        ("/api/v1/indexes/1", json!({"public": false}), &[]),
        ("/api/v1/indexes/1", json!({"public": true, "public_date": "2027-04-01"}), &[]),
    ] {
        site.admin.patch(path, change).await.expect(200);
        expect_titles(titles).await;
    }
    site.set_time("2027-03-31T15:00:00Z");
    expect_titles(&["琵琶湖の魚"]).await;
}
