//! What crawlers and feed readers get.

use std::collections::BTreeSet;

use roxmltree::Document;
use serde_json::json;

use crate::support::{Client, TestApp, fixtures};

async fn texts(client: &Client, address: &str, element: &str) -> Vec<String> {
    let answer = client.get(address).await;
    answer.expect(200);
    let xml = answer.text();
    let document = Document::parse(&xml).unwrap();
    let named = document.descendants().filter(|node| node.tag_name().name() == element);
    named.map(|node| node.text().unwrap_or_default().to_owned()).collect()
}

#[actix_web::test]
async fn a_large_sites_top_page_does_not_wait_for_search_after_a_start() {
    let site = TestApp::start().await;
    site.paper("新着の論文").await;
    // Rows that count as items, but cost nothing to read.
    let sql = "WITH RECURSIVE numbers (n) AS (SELECT 2 UNION ALL SELECT n + 1 FROM numbers WHERE n < 20000) \
        INSERT INTO items (id, owner_id, public, publish_date, researchmap, serial, oai_identifier, revision, created_at, updated_at) \
        SELECT n, owner_id, public, publish_date, researchmap, serial, 'oai:' || n, 0, 0, 0 FROM numbers, items";
    let tx = site.app.db.write().await.unwrap();
    tx.run(sql, []).await.unwrap();
    tx.commit().await.unwrap();
    let early = site.guest.get("/").await.text();
    assert!(early.contains("Bulletin") && !early.contains("新着の論文"), "{early}");
    site.guest.get("/api/v1/search").await.expect(200);
    assert!(site.guest.get("/").await.text().contains("新着の論文"));
}

#[actix_web::test]
async fn plain_links_lead_to_every_item_by_index_and_by_year() {
    let site = TestApp::start().await;
    let issue = site.index(1, "Issue").await;
    for number in 0..102 {
        let mut deposit = fixtures::paper("論文");
        deposit["indexes"] = json!([issue]);
        if number == 0 {
            deposit["metadata"]["bibliographic"][0]["datacite:date"] = json!([]);
        }
        site.publish(deposit).await;
    }
    for way in [&["/browse/years"][..], &["/browse/indexes", "/search?search_type=2"]] {
        let (mut pending, mut seen) = (vec!["/".to_owned()], BTreeSet::new());
        while let Some(address) = pending.pop() {
            let page = site.guest.get(&address).await;
            page.expect(200);
            for link in page.text().split(" href=\"").skip(1) {
                let link =
                    link.split('"').next().unwrap().replace("&#38;", "&").replace("&amp;", "&");
                if seen.insert(link.clone())
                    && (link == "/browse" || way.iter().any(|start| link.starts_with(start)))
                {
                    pending.push(link);
                }
            }
        }
        assert_eq!(
            seen.iter().filter(|link| link.starts_with("/records/")).count(),
            102,
            "{way:?}"
        );
    }
    site.guest.get("/search?search_type=2&q=99").await.expect(404);
}

#[actix_web::test]
async fn feeds_and_sitemaps_answer_at_wekos_addresses() {
    let site = TestApp::start().await;
    let (guest, issue) = (&site.guest, site.index(1, "Issue").await);
    let mut old = fixtures::paper("古い論文");
    old["publish_date"] = "2020-01-01".into();
    site.publish(old).await;
    let mut new = fixtures::paper("𠮷 & ]]>\u{3}\u{FFFE}");
    new["indexes"] = json!([issue]);
    site.publish(new).await;

    assert_eq!(
        texts(guest, "/api/rss.xml?index_id=1&count=", "title").await[1..],
        ["𠮷 & ]]>", "古い論文"]
    );
    assert_eq!(texts(guest, "/rss/records?term=14&lang=en", "creator").await, ["Mihon, Hanako"]);
    assert_eq!(texts(guest, "/api/rss.xml?count=1&page=2", "startingPage").await, ["34"]);
    guest.get("/api/rss.xml?index_id=99").await.expect(404);
    for format in ["atom", "rss", "jpcoar"] {
        for (query, total) in
            [("keyword=古い", "1"), ("q=2", "1"), ("index_id=1&list_view_num=1", "2")]
        {
            let address = format!("/api/opensearch/search?format={format}&{query}");
            assert_eq!(texts(guest, &address, "totalResults").await, [total], "{address}");
        }
    }
    assert_eq!(
        guest.get("/api/opensearch/search?title=論文").await.expect(200)["hits"][0]["id"],
        1
    );
    assert_eq!(texts(guest, "/api/opensearch/description.xml", "Url").await.len(), 3);

    let robots = guest.get("/robots.txt").await.text();
    let index = robots.trim().rsplit_once(&guest.url).unwrap().1;
    let mut listed = Vec::new();
    for sitemap in texts(guest, index, "loc").await {
        listed.extend(texts(guest, &sitemap[guest.url.len()..], "loc").await);
    }
    let paths: Vec<&str> = listed.iter().map(|url| &url[guest.url.len()..]).collect();
    assert_eq!(
        paths,
        [
            "/",
            "/browse",
            "/search?search_type=2&q=1",
            "/search?search_type=2&q=2",
            "/records/1",
            "/records/2"
        ]
    );
}
