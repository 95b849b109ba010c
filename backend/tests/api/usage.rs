use std::io::Cursor;

use bunko_shared::ItemId;
use bunko_shared::accounts::Role;
use calamine::{Data, Reader, Xlsx};
use reqwest::Method;
use serde_json::{Value, json};

use crate::support::{Client, TestApp, fixtures};

const FIREFOX: &str =
    "Mozilla/5.0 (Windows NT 10.0; Win64; x64; rv:140.0) Gecko/20100101 Firefox/140.0";
const CHROME: &str = "Mozilla/5.0 (Linux; Android 10; K) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Mobile Safari/537.36";
const GOOGLEBOT: &str = "Mozilla/5.0 (compatible; Googlebot/2.1; +http://www.google.com/bot.html)";

fn reader(site: &TestApp, number: u8) -> Client {
    site.guest
        .with_header("user-agent", CHROME)
        .with_header("x-forwarded-for", &format!("192.0.2.{number}"))
}

async fn paper_in(site: &TestApp, title: &str, indexes: &[i64]) -> i64 {
    let mut paper = fixtures::paper(title);
    paper["indexes"] = json!(indexes);
    paper["files"] = json!([site.admin.upload("a.pdf", b"0123456789").await]);
    site.publish(paper).await
}

#[actix_web::test]
async fn robots_repeats_and_later_ranges_are_not_counted() {
    let site =
        TestApp::start_with(|config| config.trusted_proxies = vec!["127.0.0.1".into()]).await;
    site.set_time("2027-01-10T00:00:00Z");
    paper_in(&site, "論文", &[1]).await;
    let agent = |name| site.guest.with_header("user-agent", name);
    for client in [
        reader(&site, 1),
        reader(&site, 1),
        reader(&site, 2),
        agent(GOOGLEBOT),
        agent("curl/8.5.0"),
        site.guest.clone(),
    ] {
        client.get("/records/1").await.expect(200);
        client.get("/record/1/files/a.pdf").await.expect(200);
    }
    reader(&site, 3)
        .with_header("range", "bytes=5-")
        .get("/record/1/files/a.pdf")
        .await
        .expect(206);
    reader(&site, 3).send(Method::HEAD, "/records/1", |request| request).await.expect(200);
    bunko::reading::usage::save(&site.app).await.unwrap();

    site.set_time("2027-02-10T00:00:00Z");
    reader(&site, 1).get("/api/v1/items/1").await.expect(200);
    let tx = site.app.db.write().await.unwrap();
    for _ in 0..2 {
        bunko::reading::usage::add_opening_totals(&tx, ItemId(1), 100, 50).await.unwrap();
    }
    tx.commit().await.unwrap();
    let usage = site.guest.get("/api/v1/items/1/usage").await.expect(200);
    assert_eq!(usage["total"], json!({"views": 103, "downloads": 52}));
    assert_eq!(
        (&usage["months"][10]["key"], &usage["months"][10]["counts"]),
        (&json!("2027-01"), &json!({"views": 2, "downloads": 2}))
    );
    assert_eq!(
        [&usage["months"][11]["counts"]["views"], &usage["files"][0]["counts"]["downloads"]],
        [1, 2]
    );
}

#[actix_web::test]
async fn readers_count_and_listed_robots_and_the_items_editors_do_not() {
    const WEBKIT: &str = "Mozilla/5.0 AppleWebKit/537.36 (KHTML, like Gecko)";
    let site = TestApp::start().await;
    paper_in(&site, "論文", &[1]).await;
    let (owner, other) =
        (site.user("owner", Role::Contributor).await, site.user("other", Role::Contributor).await);
    let user = owner.get("/api/v1/session").await.expect(200)["user"]["id"].take();
    let edit = json!({"selection": {"ids": "1"}, "change": {"owner": user}, "preview": false});
    site.admin.post("/api/v1/bulk-edits", edit).await.expect(200);

    let guest = |tail: &str| site.guest.with_header("user-agent", &format!("{WEBKIT} {tail}"));
    let mut expected = 0;
    for (client, counts) in [
        (guest("compatible; ChatGPT-User/1.0"), false),
        (guest("(compatible; Perplexity-User/1.0)"), false),
        (guest("(compatible; GoogleOther)"), false),
        (guest("(compatible; SemrushBot)"), false),
        (guest("(compatible; NotListedYetBot/0.1)"), false),
        (owner.with_header("user-agent", FIREFOX), false),
        (site.admin.with_header("user-agent", FIREFOX), false),
        (other.with_header("user-agent", FIREFOX), true),
        (guest("Mobile/15E148 Safari Line/14.9.0"), true),
        (guest("YJApp-IOS jp.co.yahoo.ipn.appli/4.120.0"), true),
        (guest("(Linux; Android 14; motorola edge 40) Chrome/140.0.0.0 EdgA/140.0.0.0"), true),
        (guest("GSA/380.0.788317806 Mobile/15E148 Safari/604.1"), true),
    ] {
        client.get("/records/1").await.expect(200);
        client.get("/record/1/files/a.pdf").await.expect(200);
        expected += u8::from(counts);
        let usage = site.guest.get("/api/v1/items/1/usage").await.expect(200);
        assert_eq!(usage["total"], json!({"views": expected, "downloads": expected}));
    }
}

#[actix_web::test]
async fn reports_run_from_april_to_march_and_hold_no_formula() {
    const FORMULA: &str = "=HYPERLINK(\"http://example.org\")";
    let site = TestApp::start().await;
    site.set_time("2026-03-01T00:00:00Z");
    let (spring, autumn) = (site.index(1, "Spring").await, site.index(1, "Autumn").await);
    site.admin
        .patch(
            "/api/v1/indexes/1",
            json!({"online_issn": "1880-697X", "descendants": ["online_issn"]}),
        )
        .await
        .expect(200);
    paper_in(&site, FORMULA, &[spring, autumn]).await;
    paper_in(&site, "秋の論文", &[autumn]).await;
    // In Japan: 31 March, 1 April, 1 October, 31 March and 1 April.
    for (now, id) in [
        ("2026-03-31T14:59", 1),
        ("2026-03-31T15:00", 1),
        ("2026-10-01T00:00", 2),
        ("2027-03-31T14:59", 1),
        ("2027-03-31T15:00", 2),
    ] {
        site.set_time(&format!("{now}:00Z"));
        site.guest
            .with_header("user-agent", FIREFOX)
            .get(&format!("/record/{id}/files/a.pdf"))
            .await
            .expect(200);
    }

    let months = (3..15).map(|at| {
        (format!("{}-{:02}", 2026 + at / 12, at % 12 + 1), u8::from([3, 9, 14].contains(&at)))
    });
    for (by, expected) in [
        ("index", json!([["1", 3], [spring.to_string(), 2], [autumn.to_string(), 3]])),
        ("type", json!([["2", 3]])),
        ("issn", json!([["1880-697X", 3]])),
        ("month", json!(Vec::from_iter(months))),
        ("item", json!([["1", 2], ["2", 1]])),
    ] {
        let report = site
            .admin
            .get(&format!("/api/v1/usage/report?from=2026-04-01&by={by}"))
            .await
            .expect(200);
        let rows: Value = report["rows"]
            .as_array()
            .unwrap()
            .iter()
            .map(|row| json!([row["key"], row["counts"]["downloads"]]))
            .collect();
        assert_eq!((rows, &report["total"]["downloads"]), (expected, &json!(3)), "{by}");
    }
    assert_eq!(site.admin.get("/api/v1/usage/report").await.expect(200)["total"]["downloads"], 1);
    site.admin
        .get("/api/v1/usage/report?from=2027-01-02&to=2027-01-01")
        .await
        .problem(422, "period_backwards");
    site.user("contributor", Role::Contributor)
        .await
        .get("/api/v1/usage/report.xlsx")
        .await
        .expect(403);
    let elsewhere = site.user("community", Role::CommunityAdministrator).await;
    assert_eq!(elsewhere.get("/api/v1/usage/report?by=item").await.expect(200)["rows"], json!([]));

    let bytes = site.admin.get("/api/v1/usage/report.xlsx?to=2027-03-31&by=item").await.body;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).unwrap();
    let cells = workbook.worksheet_range("アイテム").unwrap();
    assert_eq!(
        [&cells[(3, 1)], &cells[(3, 3)]],
        [&Data::String(FORMULA.to_owned()), &Data::Float(2.0)]
    );
    assert!(workbook.worksheet_formula("アイテム").unwrap().is_empty());

    bunko::reading::usage::digest(&site.app.db).await.unwrap();
    let ranked = async || {
        let ranking = site.guest.get("/api/v1/usage/ranking?from=2026-04-01").await.expect(200);
        ranking.as_array().unwrap().iter().map(|row| row["item"]["id"].clone()).collect::<Vec<_>>()
    };
    assert_eq!(ranked().await, [1, 2]);
    site.admin.patch("/api/v1/items/1", json!({"public": false})).await.expect(200);
    assert_eq!(ranked().await, [2]);
    site.guest.get("/api/v1/items/1/usage").await.expect(404);
}
