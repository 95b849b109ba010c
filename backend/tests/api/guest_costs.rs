//! What a guest asks for is not worked out from the site's whole history.

use std::cmp::Reverse;

use chrono::{Days, NaiveDate};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

use crate::support::TestApp;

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
    assert_eq!(ranked(&site, "from=2027-03-20&to=2027-03-31").await, [(2, 1)]);
    bunko::reading::usage::save(&site.app).await.unwrap();
    assert_eq!(ranked(&site, "from=2027-03-20&to=2027-03-31").await, [(1, 1), (2, 1)]);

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
