//! No race, selection or order of changes duplicates a DOI, loses one, or hides its item.

use std::collections::BTreeMap;
use std::net::TcpListener;

use actix_web::{HttpResponse, HttpServer, web};
use bunko::app;
use bunko::platform::clock::Clock;
use bunko::platform::config::Config;
use bunko::program::server;
use bunko::site::jobs;
use bunko_shared::doi::SuffixMethod;
use futures_util::future::join_all;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

use crate::doi_grant::site_with;
use crate::support::activities::{each, edited};
use crate::support::{Client, TestApp, fixtures};

fn jalc(suffix: &str) -> Value {
    json!({"agency": "JaLC", "suffix": suffix})
}

/// Sends the grants at once, half through a second server on the same database, so that the
/// database and not the queue of one process decides. Gives how many got each answer.
async fn race(site: &TestApp, grants: Vec<(i64, String)>) -> BTreeMap<String, usize> {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let mut second = site.admin.clone();
    second.url = format!("http://{}", listener.local_addr().unwrap());
    let app = app::open(Config::clone(&site.app.config), Clock::default()).await.unwrap();
    let running = server::serve(app, listener, 1).unwrap();
    let handle = running.handle();
    actix_web::rt::spawn(running);

    let send = async |(user, (item, suffix)): (&Client, (i64, String))| {
        let answer = user.post(&format!("/api/v1/items/{item}/doi"), jalc(&suffix)).await;
        format!(
            "{} {}",
            answer.status,
            answer.expect(answer.status)["code"].as_str().unwrap_or("granted")
        )
    };
    let mut counts = BTreeMap::new();
    for answer in join_all([&site.admin, &second].into_iter().cycle().zip(grants).map(send)).await {
        *counts.entry(answer).or_default() += 1;
    }
    handle.stop(false).await;
    assert_eq!(site.admin.get("/api/v1/identifiers").await.expect(200)["total"], 1);
    counts
}

#[actix_web::test]
async fn of_32_racing_grants_of_one_suffix_in_mixed_case_one_wins() {
    let site = site_with(SuffixMethod::Free).await;
    let mut grants = Vec::new();
    for bits in 0..32 {
        let letter = |(place, c): (usize, char)| {
            if bits >> place & 1 == 1 { c.to_ascii_uppercase() } else { c }
        };
        grants.push((site.paper("論文").await, "kiyou".chars().enumerate().map(letter).collect()));
    }
    assert_eq!(
        race(&site, grants).await,
        [("201 granted".into(), 1), ("409 doi_taken".into(), 31)].into()
    );
}

#[actix_web::test]
async fn of_32_suffixes_racing_for_one_item_one_wins() {
    let site = site_with(SuffixMethod::Free).await;
    let item = site.paper("論文").await;
    let grants = (0..32).map(|number| (item, format!("kiyo.{number}"))).collect();
    assert_eq!(
        race(&site, grants).await,
        [("201 granted".into(), 1), ("409 doi_already_granted".into(), 31)].into()
    );
}

#[actix_web::test]
async fn a_selection_is_previewed_exactly_as_it_is_then_granted() {
    let site = site_with(SuffixMethod::Free).await;
    let mut unpublished = fixtures::paper("出版者なし");
    unpublished["metadata"]["publisher"] = json!([]);
    let ids = [site.paper("一").await, site.paper("二").await, site.publish(unpublished).await, 99];
    let items: Vec<_> = ids
        .iter()
        .zip(["a", "A", "c", "d"])
        .map(|(id, suffix)| json!({"item": id, "suffix": suffix}))
        .collect();
    let request = |preview: bool| json!({"agency": "JaLC", "items": items, "preview": preview});

    let preview = site.admin.post("/api/v1/doi-grants", request(true)).await.expect(200);
    let codes: Vec<_> =
        each(&preview, "errors").into_iter().map(|errors| errors[0]["code"].as_str()).collect();
    assert_eq!(codes, [None, Some("doi_taken"), Some("missing_metadata"), Some("not_found")]);
    assert_eq!(site.admin.get("/api/v1/identifiers").await.expect(200)["total"], 0);
    assert_eq!(site.admin.post("/api/v1/doi-grants", request(false)).await.expect(200), preview);
    assert_eq!(site.guest.get("/api/v1/items/1").await.expect(200)["doi"]["doi"], "10.5555/a");
}

#[actix_web::test]
async fn every_way_of_hiding_a_doi_item_is_refused_and_names_it() {
    let site = TestApp::start().await;
    let (item, private) = (site.paper("論文").await, site.index(0, "Private").await);
    site.admin
        .patch(&format!("/api/v1/indexes/{private}"), json!({"public": false}))
        .await
        .expect(200);
    site.admin.post("/api/v1/items/1/doi", jalc("")).await.expect(201);
    let deleted = site.admin.delete("/api/v1/items/1").await;
    assert_eq!(
        deleted.expect(409)["message"]["ja"],
        "アイテムにDOIが付与されているため、アイテムを削除することはできません。"
    );
    for (path, change) in [
        ("items/1", json!({"public": false})),
        ("items/1", json!({"publish_date": "2999-01-01"})),
        ("items/1", json!({"indexes": [private]})),
        ("indexes/1", json!({"parent": private})),
        ("indexes/1", json!({"harvest": false})),
        ("indexes/1", json!({"public_date": "2999-01-01"})),
        ("indexes/1", json!({"browsing": {"roles": ["general"]}})),
    ] {
        let problem =
            site.admin.patch(&format!("/api/v1/{path}"), change.clone()).await.expect(409);
        assert_eq!(each(&problem["errors"], "item"), [item], "{change}");
    }
}

const ITEMS: i64 = 6;
const INDEXES: i64 = 5;

/// Makes one random change, and gives its kind and the status of its answer.
async fn random_change(site: &TestApp, random: &mut StdRng) -> (&'static str, u16) {
    let (id, other) = (random.random_range(1..=ITEMS), random.random_range(0..=INDEXES));
    let (item, index) = (
        format!("/api/v1/items/{id}"),
        format!("/api/v1/indexes/{}", random.random_range(1..=INDEXES)),
    );
    let opens = random.random_bool(0.6);
    let day = if opens { "2020-01-01" } else { "2999-01-01" };
    let (kind, answer) = match random.random_range(0..40) {
        0..10 => {
            let suffix = ["a", "A", "b", "B", "c", "d", "e", "f"][random.random_range(0..8)];
            ("grant", site.admin.post(&format!("{item}/doi"), jalc(suffix)).await)
        }
        10 => (
            "withdraw",
            site.admin.post(&format!("{item}/doi-withdrawal"), json!({"word": "DELETE"})).await,
        ),
        11 => ("delete", site.admin.delete(&item).await),
        12 => (
            "prune",
            site.admin
                .delete(&format!("{index}?children={}", if opens { "move" } else { "delete" }))
                .await,
        ),
        13..20 => {
            let changes = [
                json!({"public": opens}),
                json!({"publish_date": day}),
                json!({"indexes": [other]}),
            ];
            ("change", site.admin.patch(&item, changes[random.random_range(0..3)].clone()).await)
        }
        20..24 if site.admin.get(&item).await.status == 200 => {
            let publisher = if opens { json!([{"value": "別の大学"}]) } else { json!([]) };
            let activity =
                edited(&site.admin, id, |deposit| deposit["metadata"]["publisher"] = publisher)
                    .await;
            let decisions = format!("{activity}/decisions");
            for _ in 0..3 {
                site.admin.post(&decisions, json!({})).await;
            }
            // Only an edit that did not get through is left to cancel.
            let is_stuck =
                site.admin.post(&decisions, json!({"decision": "cancel"})).await.status == 200;
            return ("edit", if is_stuck { 422 } else { 200 });
        }
        _ => {
            let changes = [
                json!({"public": opens}),
                json!({"harvest": opens}),
                json!({"public_date": day}),
                json!({"parent": other}),
            ];
            ("tree", site.admin.patch(&index, changes[random.random_range(0..4)].clone()).await)
        }
    };
    (kind, answer.status)
}

/// `known` holds every DOI seen so far, with its item.
async fn check_promise(site: &TestApp, known: &mut BTreeMap<String, i64>, step: &str) {
    let pids = site.admin.get("/api/v1/identifiers").await.expect(200)["hits"].take();
    let harvest = site.guest.get("/oai?verb=ListRecords&metadataPrefix=jpcoar_2.0").await.text();
    for pid in pids.as_array().unwrap() {
        let (doi, item) = (pid["value"].as_str().unwrap(), pid["item"].as_i64().unwrap());
        assert_eq!(*known.entry(doi.to_lowercase()).or_insert(item), item, "{step}: {doi} moved");
        let is_live = pid["status"] == "REGISTERED";
        assert_eq!(harvest.contains(&format!(r#""JaLC">{doi}<"#)), is_live, "{step}: {doi}");
        if is_live {
            let page = site.guest.get(&format!("/api/v1/items/{item}")).await.expect(200);
            assert_eq!(page["doi"]["doi"], doi, "{step}");
            assert!(each(&page["fields"], "id").contains(&&json!("publisher")), "{step}");
        }
    }
    assert_eq!(known.len(), pids.as_array().unwrap().len(), "{step}: a DOI was lost or doubled");
}

#[actix_web::test]
async fn after_any_change_every_live_doi_is_readable_and_harvested() {
    let mut outcomes = Vec::new();
    for seed in 0..4 {
        let (site, mut random) = (site_with(SuffixMethod::Free).await, StdRng::seed_from_u64(seed));
        for index in 2..=INDEXES {
            site.index(random.random_range(0..index), &format!("Index {index}")).await;
        }
        for _ in 0..ITEMS {
            let mut paper = fixtures::paper("論文");
            paper["indexes"] =
                json!([random.random_range(1..=2), random.random_range(3..=INDEXES)]);
            site.publish(paper).await;
        }
        let mut known = BTreeMap::new();
        for step in 0..70 {
            let (kind, status) = random_change(&site, &mut random).await;
            assert!(status < 500, "seed {seed}, step {step}: {kind}");
            check_promise(&site, &mut known, &format!("seed {seed}, step {step}, {kind}")).await;
            outcomes.push((kind, status));
        }
    }
    let wanted = [
        ("grant", 201),
        ("grant", 409),
        ("withdraw", 200),
        ("edit", 200),
        ("edit", 422),
        ("tree", 200),
        ("tree", 409),
        ("change", 409),
    ];
    for outcome in wanted {
        assert!(outcomes.contains(&outcome), "the runs never reached {outcome:?}");
    }
}

/// A resolver that knows only the DOIs whose suffix starts with `live`, and points them at `site`.
fn start_resolver(listener: TcpListener, site: String) {
    let server = HttpServer::new(move || {
        let record = json!({"responseCode": 1, "values": [{"type": "URL", "data": {"value": format!("{site}/records/1")}}]});
        actix_web::App::new()
            .route(
                "/api/handles/10.5555/live{rest}",
                web::get().to(move || std::future::ready(HttpResponse::Ok().json(&record))),
            )
            .default_service(web::to(async || {
                HttpResponse::NotFound().json(json!({"responseCode": 100}))
            }))
    });
    actix_web::rt::spawn(server.workers(1).listen(listener).unwrap().run());
}

#[actix_web::test]
async fn the_resolver_tells_which_dois_irdb_has_not_yet_delivered() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    let site = TestApp::start_with(|config| {
        (config.doi_resolver_url, config.doi_suffix_method) = (url, SuffixMethod::Free)
    })
    .await;
    start_resolver(listener, site.guest.url.clone());
    let grant = async |suffix: &str| {
        let item = site.paper("論文").await;
        site.admin.post(&format!("/api/v1/items/{item}/doi"), jalc(suffix)).await.expect(201);
    };
    for number in 0..22 {
        grant(&format!("live{number}")).await;
    }
    grant("pending").await;
    let unconfirmed =
        async || site.admin.get("/api/v1/identifiers?confirmed=false").await.expect(200);
    site.run_jobs().await;
    assert_eq!(unconfirmed().await["total"], 23, "nothing is asked unless staff want it");
    site.admin.post("/api/v1/identifiers/checks", json!({})).await.expect(202);
    site.run_jobs().await;
    assert_eq!(each(&unconfirmed().await["hits"], "value"), ["10.5555/pending"]);

    let mut settings = site.admin.get("/api/v1/identifiers/settings").await.expect(200);
    settings["check_resolver"] = json!(true);
    site.admin.put("/api/v1/identifiers/settings", settings).await.expect(200);
    jobs::run_due(&site.app, server::background::JOB_HANDLERS).await.unwrap();
    for item in [1, 23] {
        site.admin
            .post(&format!("/api/v1/items/{item}/doi-withdrawal"), json!({"word": "DELETE"}))
            .await
            .expect(200);
    }
    site.clock.set(site.clock.now() + chrono::TimeDelta::days(1));
    jobs::run_due(&site.app, server::background::JOB_HANDLERS).await.unwrap();
    assert_eq!(
        each(&unconfirmed().await["hits"], "value"),
        ["10.5555/live0"],
        "withdrawn, yet it still leads here"
    );
}
