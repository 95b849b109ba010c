//! What a guest asks for is not worked out from the site's whole history, nor from many long items.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use bunko::reading::search::item_table;
use chrono::{Days, NaiveDate};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

use crate::oai::texts;
use crate::support::{TestApp, fixtures};

const BROWSER: &str = "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0";

async fn ranked(site: &TestApp, query: &str) -> Vec<(i64, i64)> {
    let ranking = site.guest.get(&format!("/api/v1/usage/ranking?by=views&{query}")).await;
    let pair = |row: &Value| Some((row["item"]["id"].as_i64()?, row["counts"]["views"].as_i64()?));
    ranking.expect(200).as_array().unwrap().iter().filter_map(pair).collect()
}

async fn run(site: &TestApp, sql: &str) {
    let tx = site.app.db.write().await.unwrap();
    tx.run(sql, []).await.unwrap();
    tx.commit().await.unwrap();
}

#[actix_web::test]
async fn the_ranking_of_any_period_is_exact_and_reads_no_past_days_rows() {
    let site = TestApp::start().await;
    site.set_time("2027-03-15T00:00:00Z");
    for _ in 0..6 {
        site.paper("題").await;
    }
    site.admin.patch("/api/v1/items/6", json!({"public": false})).await.expect(200);
    let (mut rng, start) =
        (StdRng::seed_from_u64(15), NaiveDate::from_ymd_opt(2024, 11, 1).unwrap());
    let mut counted = Vec::new();
    for day in (0..860).step_by(9).map(|days| start + Days::new(days)) {
        counted.extend((1..=6).map(|id| (id, day, rng.random_range(-20_000..40_000))));
    }
    counted.retain(|(.., hits)| *hits > 0);
    let row = |(id, day, hits): &(i64, NaiveDate, i64)| {
        format!("({id}, {}, '', {hits})", day.format("%Y%m%d"))
    };
    let rows = Vec::from_iter(counted.iter().map(row)).join(", ");
    run(&site, &format!("INSERT INTO usage_counts (item_id, day, file, hits) VALUES {rows}")).await;

    // A count that is saved late, after its day was summed.
    site.set_time("2027-03-20T00:00:00Z");
    site.guest.with_header("user-agent", BROWSER).get("/records/1").await.expect(200);
    run(&site, "INSERT INTO usage_counts (item_id, day, file, hits) VALUES (2, 20270320, '', 1)")
        .await;
    counted.extend([1, 2].map(|id| (id, "2027-03-20".parse().unwrap(), 1)));
    site.set_time("2027-04-05T00:00:00Z");
    // A guest never does the summing, so asking again changes nothing.
    for _ in 0..2 {
        let whole = site.guest.get("/api/v1/usage/ranking?from=2025-01-01").await;
        whole.problem(503, "usage_being_summed");
    }
    bunko::reading::usage::digest(&site.app.db).await.unwrap();
    assert_eq!(ranked(&site, "from=2027-03-20&to=2027-03-31").await, [(2, 1)]);
    bunko::reading::usage::save(&site.app).await.unwrap();
    assert_eq!(ranked(&site, "from=2027-03-20&to=2027-03-31").await, [(1, 1), (2, 1)]);
    bunko::reading::usage::digest(&site.app.db).await.unwrap();

    run(&site, "DELETE FROM usage_counts").await;
    let mut periods = vec![("0001-01-01".parse().unwrap(), "9999-12-31".parse().unwrap())];
    for _ in 0..40 {
        let from = start + Days::new(rng.random_range(0..860));
        periods.push((from, from + Days::new(rng.random_range(0..800))));
    }
    for (from, to) in periods {
        let within = counted.iter().filter(|(_, day, _)| (from..=to).contains(day));
        let sum = |item| within.clone().filter(|row| row.0 == item).map(|row| row.2).sum();
        let mut expected: Vec<(i64, i64)> = (1..=5).map(|id| (id, sum(id))).collect();
        expected.retain(|(_, views)| *views > 0);
        expected.sort_by_key(|(_, views)| Reverse(*views));
        expected.truncate(4);
        assert_eq!(
            ranked(&site, &format!("size=4&from={from}&to={to}")).await,
            expected,
            "{from} {to}"
        );
    }
    let usage = site.guest.get("/api/v1/items/1/usage").await.expect(200);
    assert_eq!([&usage["total"]["views"], &usage["months"][10]["counts"]["views"]], [1, 1]);
}

#[actix_web::test]
async fn every_page_of_the_list_of_items_is_in_order() {
    let site = TestApp::start().await;
    let (mut rng, mut newest) = (StdRng::seed_from_u64(15), Vec::new());
    for _ in 0..25 {
        let (id, day) = (site.paper("題").await, format!("2020-01-0{}", rng.random_range(1..10)));
        site.admin
            .patch(&format!("/api/v1/items/{id}"), json!({"publish_date": day}))
            .await
            .expect(200);
        newest.push((day, id));
    }
    site.admin.patch("/api/v1/items/25", json!({"public": false})).await.expect(200);
    newest.pop();
    newest.sort_by(|a, b| b.cmp(a));
    let mut listed = Vec::new();
    for page in 1..=5 {
        let page = site.guest.get(&format!("/api/v1/items?size=7&page={page}")).await.expect(200);
        assert_eq!(page["total"], 24);
        listed.extend(page["hits"].as_array().unwrap().iter().map(|hit| hit["id"].clone()));
    }
    assert_eq!(listed, Vec::from_iter(newest.into_iter().map(|(_, id)| id)));
}

#[actix_web::test]
async fn a_guest_cannot_send_a_long_password_to_be_hashed() {
    let site = TestApp::start().await;
    let long = json!({"name": "admin", "password": "a".repeat(70_000)});
    site.guest.post("/api/v1/session", long).await.problem(413, "too_large");
}

fn paper_by(authors: usize) -> Value {
    let author = |n| json!({"jpcoar:creatorName": [{"value": format!("Mihon, Hanako {n}"), "xml:lang": "en"}]});
    let mut paper = fixtures::paper("大きな共同研究");
    paper["metadata"]["creator"] = (0..authors).map(author).collect();
    paper
}

#[actix_web::test]
async fn lists_and_feeds_do_not_read_long_items_and_are_never_stale() {
    let site = TestApp::start().await;
    site.set_time("2027-04-01T03:00:00Z");
    let mut paper = paper_by(400);
    let mut file = site.admin.upload("a.txt", b"text").await;
    file["opens_on"] = json!("2027-05-01");
    paper["files"] = json!([file]);
    site.publish(paper).await;
    let reads = async |path: &str| {
        let before = site.app.db.reads();
        site.guest.get(path).await.expect(200);
        site.app.db.reads() - before
    };
    // A page of nothing reads no item, and a page of this one must cost the same.
    let assert_unread = async || {
        item_table::keep_up(&site.app).await.unwrap();
        for list in [
            "/api/v1/items?size",
            "/api/v1/indexes/1/items?size",
            "/rss/records?count",
            "/browse/indexes/1?size",
        ] {
            assert_eq!(
                reads(&format!("{list}=1")).await,
                reads(&format!("{list}=0")).await,
                "{list}"
            );
        }
    };
    let listed = async || site.guest.get("/api/v1/items").await.expect(200)["hits"][0].clone();
    let names_in_feed =
        async || site.guest.get("/rss/records").await.text().matches("Hanako").count();
    assert_unread().await;
    let summary = listed().await;
    assert_eq!(
        [&summary["creator_count"], &summary["access"]],
        [&json!(400), &json!("embargoed access")]
    );
    assert_eq!(
        site.guest.get("/api/v1/indexes/1/items").await.expect(200)["hits"][0]["pages"],
        "34"
    );
    assert_eq!(names_in_feed().await, 100);

    site.set_time("2027-05-01T03:00:00Z");
    assert_eq!(listed().await["access"], "open access");
    let mut item_type = site.admin.get("/api/v1/item-types/2").await.expect(200);
    let mut fields = item_type["fields"].as_array_mut().unwrap().iter_mut();
    fields.find(|field| field["id"] == "creator").unwrap()["shown_in_lists"] = json!(false);
    site.admin.put("/api/v1/item-types/2", item_type).await.expect(200);
    assert_eq!(listed().await["creator_count"], 0);
    assert_unread().await;
    assert_eq!(listed().await["creator_count"], 0);

    site.admin.patch("/api/v1/indexes/1", json!({"public": false})).await.expect(200);
    assert_eq!((listed().await, names_in_feed().await), (Value::Null, 0));
    assert_eq!(site.admin.get("/api/v1/items").await.expect(200)["hits"][0]["public"], false);
}

/// The texts of an element on each page of an OAI-PMH list.
async fn pages(site: &TestApp, verb: &str, arguments: &str, element: &str) -> Vec<Vec<String>> {
    let (mut pages, mut arguments) = (Vec::new(), arguments.to_owned());
    loop {
        let xml = site.guest.get(&format!("/oai?verb={verb}&{arguments}")).await.text();
        assert!(!xml.contains("<error"), "{xml}");
        pages.push(texts(&xml, element));
        match texts(&xml, "resumptionToken").pop().filter(|token| !token.is_empty()) {
            Some(token) => arguments = format!("resumptionToken={token}"),
            None => return pages,
        }
    }
}

fn lengths(pages: &[Vec<String>]) -> Vec<usize> {
    pages.iter().map(Vec::len).collect()
}

#[actix_web::test]
async fn a_harvested_page_of_long_records_ends_early() {
    let site = TestApp::start().await;
    for kilobytes in [800, 300, 300, 300, 1] {
        let mut paper = fixtures::paper("長い抄録");
        let text = json!({"value": "a".repeat(kilobytes * 1000), "descriptionType": "Abstract"});
        paper["metadata"]["description"] = json!([text]);
        site.publish(paper).await;
    }
    let pages = pages(&site, "ListRecords", "metadataPrefix=oai_dc", "identifier").await;
    assert_eq!(lengths(&pages), [1, 2, 2]);
    assert!(pages.concat().is_sorted_by(|a, b| a < b));
}

async fn copy_first_index(site: &TestApp, first_id: u32, last_id: u32) {
    let copies = format!(
        "WITH RECURSIVE numbers(n) AS (SELECT {first_id} UNION ALL SELECT n + 1 FROM numbers WHERE n < {last_id}) \
         INSERT INTO indexes (id, parent_id, position, name_ja, name_en, public, harvest, browsing, posting, revision) \
         SELECT n, 0, -n, name_ja, name_en, public, harvest, browsing, posting, revision FROM numbers, indexes"
    );
    let tx = site.app.db.write().await.unwrap();
    tx.run(&copies, []).await.unwrap();
    tx.reload_site().await.unwrap();
    tx.commit().await.unwrap();
}

#[actix_web::test]
async fn sets_come_in_pages() {
    let site = TestApp::start().await;
    copy_first_index(&site, 2, 2100).await;
    let pages = pages(&site, "ListSets", "", "setSpec").await;
    assert_eq!(lengths(&pages), [1000, 1000, 100]);
    assert_eq!(BTreeSet::from_iter(pages.concat()).len(), 2100);
}

/// Item 1 is a paper, and the rest are rows with no version.
async fn site_with_bare_items(count: u32) -> TestApp {
    let site = TestApp::start().await;
    site.set_time("2031-04-01T03:00:00Z");
    site.paper("論文").await;
    let copies = format!(
        "WITH RECURSIVE numbers(n) AS (SELECT 2 UNION ALL SELECT n + 1 FROM numbers WHERE n < {count}) \
         INSERT INTO items (id, owner_id, public, publish_date, researchmap, serial, oai_identifier, revision, created_at, updated_at) \
         SELECT n, owner_id, public, publish_date, researchmap, serial, 'oai:' || n, 0, 0, 0 FROM numbers, items"
    );
    run(&site, &copies).await;
    site
}

#[actix_web::test]
async fn a_page_of_a_huge_set_in_a_wide_period_ends_without_reading_on() {
    let site = site_with_bare_items(18_000).await;
    // The set has 12,000 records and the period 6,000, but only three are in both.
    for sql in [
        "INSERT INTO item_versions (item_id, serial, number, item_type_id, metadata, files, created_by, created_at) \
         SELECT id, 1, 1, 2, '{}', '[]', 1, 0 FROM items WHERE id IN (3, 17000)",
        "INSERT INTO item_indexes SELECT id, 1 FROM items WHERE id > 1",
        "INSERT INTO oai_records SELECT id, 1000, FALSE, ' 1 ' FROM items WHERE id > 1",
        "UPDATE oai_records SET datestamp = 1000000, sets = ' 2 ' WHERE item_id BETWEEN 10000 AND 16000",
        "UPDATE oai_records SET datestamp = 1000000 WHERE item_id IN (3, 17000)",
    ] {
        run(&site, sql).await;
    }
    let arguments = "metadataPrefix=oai_dc&set=1&from=1970-01-02";
    let pages = pages(&site, "ListIdentifiers", arguments, "identifier").await;
    assert_eq!(pages, [["oai:127.0.0.1:00000001"], ["oai:3"], ["oai:17000"]]);
}

#[actix_web::test]
async fn a_page_of_a_set_ends_without_reading_every_deleted_record() {
    let site = site_with_bare_items(12_000).await;
    for sql in [
        "INSERT INTO item_versions (item_id, serial, number, item_type_id, metadata, files, created_by, created_at) \
         SELECT id, 1, 1, 2, '{}', '[]', 1, 0 FROM items WHERE id IN (7000, 11000, 11500, 11900)",
        "INSERT INTO oai_records SELECT id, 1000, TRUE, ' 2 ' FROM items WHERE id > 1",
        "UPDATE oai_records SET sets = ' 1 ' WHERE item_id IN (7000, 11000, 11500, 11900)",
        "UPDATE oai_records SET deleted = FALSE WHERE item_id = 11500",
        "INSERT INTO item_indexes VALUES (11500, 1)",
    ] {
        run(&site, sql).await;
    }
    let pages = pages(&site, "ListIdentifiers", "metadataPrefix=oai_dc&set=1", "identifier").await;
    assert_eq!(lengths(&pages), [1, 2, 2]);
    assert_eq!(pages[1..], [["oai:7000", "oai:11000"], ["oai:11500", "oai:11900"]]);
}

#[actix_web::test]
async fn a_gap_too_long_for_one_request_is_crossed_by_a_redirect() {
    let site = site_with_bare_items(206_000).await;
    // The set and the period are both large, and share only the first record and the last.
    for sql in [
        "INSERT INTO item_versions (item_id, serial, number, item_type_id, metadata, files, created_by, created_at) \
         VALUES (206000, 1, 1, 2, '{}', '[]', 1, 0)",
        "INSERT INTO item_indexes SELECT id, 1 FROM items WHERE id BETWEEN 2 AND 11000",
        "INSERT INTO oai_records SELECT id, 1000, FALSE, ' 1 ' FROM items WHERE id > 1",
        "UPDATE oai_records SET datestamp = 1000000, sets = ' 2 ' WHERE item_id > 200000",
        "UPDATE oai_records SET sets = ' 1 ' WHERE item_id = 206000",
    ] {
        run(&site, sql).await;
    }
    let page = async |arguments: &str| {
        let far = site.guest.get(&format!("/oai?verb=ListIdentifiers&{arguments}")).await;
        assert_eq!(far.status, 302);
        site.clock.set(site.clock.now() + chrono::TimeDelta::hours(1));
        let onward = far.header("location").strip_prefix(&site.app.config.public_url).unwrap();
        site.guest.get(onward).await.text()
    };
    let first = page("metadataPrefix=oai_dc&set=1&from=1970-01-02").await;
    assert_eq!(texts(&first, "identifier"), ["oai:127.0.0.1:00000001"]);
    assert!(texts(&first, "responseDate")[0].starts_with("2031-04-01T03:"), "{first}");
    let last = page(&format!("resumptionToken={}", texts(&first, "resumptionToken")[0])).await;
    assert_eq!(texts(&last, "identifier"), ["oai:206000"]);
    assert_eq!(texts(&last, "resumptionToken").concat(), "");
}

#[actix_web::test]
async fn an_item_has_a_limit_on_its_size_and_one_stored_before_it_still_opens() {
    let site = TestApp::start().await;
    let name = json!([{"value": "Mihon", "xml:lang": "en"}]);
    let author = json!({
        "jpcoar:creatorName": name, "jpcoar:familyName": name, "jpcoar:givenName": name,
        "jpcoar:nameIdentifier": [{"value": "0000-0002-1825-0097", "nameIdentifierScheme": "ORCID"}],
        "jpcoar:affiliation": [{"jpcoar:affiliationName": name}],
    });
    let with = |field: &str, values: Vec<Value>| {
        let mut paper = fixtures::paper("大きな共同研究");
        paper["metadata"][field] = values.into();
        paper
    };
    site.publish(with("creator", vec![author.clone(); 5000])).await;
    let long = json!({"value": "a".repeat(900_000), "descriptionType": "Abstract"});
    for (paper, cause) in [
        (paper_by(10_001), "at most 10000"),
        (with("creator", vec![author; 6000]), "at most 40000"),
        (with("description", vec![long; 5]), "at most 4 MB"),
    ] {
        let refusal = site.admin.post("/api/v1/items", paper).await.expect(422).to_string();
        assert!(refusal.contains("item_too_large") && refusal.contains(cause), "{refusal}");
    }

    run(&site, &format!("UPDATE item_versions SET metadata = '{}'", paper_by(10_001)["metadata"]))
        .await;
    site.guest.get("/records/1").await.expect(200);
    site.admin.patch("/api/v1/items/1", json!({"public": false})).await.expect(200);
}

#[actix_web::test]
async fn the_tree_has_a_limit_and_a_full_one_can_still_be_changed() {
    let site = TestApp::start().await;
    copy_first_index(&site, 1001, 20_998).await;
    let last = site.index(1, "The 20,000th").await;
    let more = json!({"name": {"en": "One more"}});
    site.admin.post("/api/v1/indexes", more).await.problem(422, "tree_full");
    site.admin.patch(&format!("/api/v1/indexes/{last}"), json!({"parent": 1001})).await.expect(200);
}

#[actix_web::test]
async fn a_feed_names_a_long_item_by_the_oai_identifier_that_the_address_gave_it() {
    let site = TestApp::start().await;
    site.publish(paper_by(400)).await;
    item_table::keep_up(&site.app).await.unwrap();
    let address = json!({"url": "https://repo.example.ac.jp"});
    site.admin.put("/api/v1/site/address", address).await.expect(200);
    item_table::keep_up(&site.app).await.unwrap();
    let feed = site.guest.get("/rss/records").await.text();
    assert!(feed.contains("identifier=oai%3Arepo.example.ac.jp%3A00000001"), "{feed}");
}
