use bunko::program::server;
use bunko::records::{identifiers, items};
use bunko::site::jobs;
use bunko_shared::ItemId;
use bunko_shared::doi::Agency;
use serde_json::{Value, json};

use crate::deposit::decide;
use crate::support::TestApp;
use crate::support::activities::{advance, each, edited, registered, submitted};
use crate::support::handle_server::{Fault, HandleServer, PASSWORD, PREFIX};
use crate::support::researchmap_stand_in::{KEY, new_key};

const FIRST: &str = "20.500.12345/0000000001";

async fn start(pinned: Option<&str>) -> (TestApp, HandleServer) {
    let server = HandleServer::start().await;
    let site = TestApp::start_with(|config| {
        config.handle_credentials = Some(server.path("handle_creds.json"));
        config.handle_server_certificate = pinned.map(|name| server.path(name));
    })
    .await;
    (site, server)
}

async fn published(site: &TestApp) {
    advance(&site.admin, &submitted(&site.admin, "論文").await, 1).await;
}

async fn permalink(site: &TestApp) -> Value {
    site.guest.get("/api/v1/items/1").await.expect(200)["permalink"].take()
}

async fn has_handle(site: &TestApp) -> bool {
    permalink(site).await == format!("http://hdl.handle.net/{FIRST}")
}

/// Has item 1's Handle tried once more, and gives the job if that failed.
async fn attempt(site: &TestApp) -> Value {
    site.admin.post("/api/v1/items/1/handle", json!({})).await.expect(202);
    jobs::run_due(&site.app, server::background::JOB_HANDLERS).await.unwrap();
    site.admin.get("/api/v1/failed-jobs").await.expect(200)["hits"]
        .get(0)
        .cloned()
        .unwrap_or_default()
}

#[actix_web::test]
async fn links_to_a_handle_begin_with_the_configured_resolver() {
    let server = HandleServer::start().await;
    let site = TestApp::start_with(|config| {
        config.handle_credentials = Some(server.path("handle_creds.json"));
        config.handle_server_certificate = Some(server.path("server.pem"));
        config.handle_root = "https://handles.example/".to_owned();
    })
    .await;
    published(&site).await;
    site.run_jobs().await;
    let link = format!("https://handles.example/{FIRST}");
    assert_eq!(permalink(&site).await, link);
    assert_eq!(site.admin.get("/api/v1/identifiers").await.expect(200)["hits"][0]["url"], link);
}

#[actix_web::test]
async fn a_handle_comes_after_item_registration_and_yields_to_a_doi() {
    let (site, server) = start(Some("server.pem")).await;
    let activity = registered(&site.admin, "論文").await;
    site.run_jobs().await;
    let admin = json!({"handle": "0.NA/20.500.12345", "index": 200, "permissions": "011111110011"});
    let values = json!([
        {"index": 100, "type": "HS_ADMIN", "data": {"format": "admin", "value": admin}},
        {"index": 1, "type": "URL", "data": {"format": "string", "value": format!("{}/records/1", site.guest.url)}},
    ]);
    assert_eq!(server.state.lock().records[FIRST], values);
    advance(&site.admin, &activity, 2).await;
    assert!(has_handle(&site).await);

    site.admin.post("/api/v1/items/1/doi", json!({"agency": "JaLC"})).await.expect(201);
    assert_eq!(permalink(&site).await, "https://doi.org/10.5555/0000000001");
    site.admin.post("/api/v1/items/1/doi-withdrawal", json!({"word": "DELETE"})).await.expect(200);
    advance(&site.admin, &edited(&site.admin, 1, |_| {}).await, 3).await;
    site.run_jobs().await;
    assert!(has_handle(&site).await);
    assert_eq!(server.state.lock().requests, 1);
    let listed = site.admin.get("/api/v1/identifiers?kind=hdl").await.expect(200);
    assert_eq!(each(&listed["hits"][0]["history"], "status"), ["REGISTERED"]);
}

#[actix_web::test]
async fn an_outage_delays_a_handle_and_a_lost_answer_does_no_harm() {
    let (site, server) = start(Some("server.pem")).await;
    server.state.lock().faults = [
        Fault::Answer(500, r#"{"responseCode":2}"#),
        Fault::Answer(503, "<html>"),
        Fault::Answer(200, "<html>"),
        Fault::LostAnswer,
    ]
    .into();
    published(&site).await;
    assert_eq!(attempt(&site).await["error"]["code"], "handle_server_failed");
    assert!(!has_handle(&site).await);
    let pending = site.admin.get("/api/v1/identifiers").await.expect(200)["hits"][0].take();
    assert_eq!(
        (&pending["status"], &pending["failure"]["code"]),
        (&json!("RESERVED"), &json!("handle_server_failed"))
    );

    site.run_jobs().await;
    assert!(has_handle(&site).await);
    assert!(
        site.guest
            .get("/oai?verb=ListRecords&metadataPrefix=jpcoar_2.0")
            .await
            .text()
            .contains(FIRST)
    );
}

#[actix_web::test]
async fn a_refusal_waits_for_staff_and_someone_elses_handle_is_left_alone() {
    let (site, server) = start(Some("server.pem")).await;
    published(&site).await;
    for (status, body, code) in [
        (401, "", "handle_not_authenticated"),
        (403, r#"{"responseCode":400}"#, "handle_not_allowed"),
        (400, r#"{"responseCode":102}"#, "handle_refused"),
        (400, r#"{"responseCode":202}"#, "handle_refused"),
        (404, r#"{"responseCode":100}"#, "handle_refused"),
    ] {
        server.state.lock().faults.push_back(Fault::Answer(status, body));
        let job = attempt(&site).await;
        assert_eq!((&job["error"]["code"], &job["next_attempt"]), (&json!(code), &Value::Null));
    }
    let theirs = json!([{"index": 1, "type": "URL", "data": {"value": "https://other.example/1"}}]);
    server.state.lock().records.insert(FIRST.to_owned(), theirs.clone());
    assert_eq!(attempt(&site).await["error"]["code"], "handle_points_elsewhere");
    assert_eq!(server.state.lock().records.remove(FIRST), Some(theirs));

    site.admin.post("/api/v1/failed-jobs/retries", json!({})).await.expect(202);
    site.run_jobs().await;
    assert!(has_handle(&site).await);
}

#[actix_web::test]
async fn wrong_credentials_are_named_and_basic_authentication_works() {
    let (site, server) = start(Some("server.pem")).await;
    let stranger = HandleServer::start().await;
    stranger.write_identity(&new_key(), &format!("300:{PREFIX}/ADMIN"));
    published(&site).await;
    let basic = |password: &str| json!({"private_key": null, "username": format!("300:{PREFIX}/ADMIN"), "password": password});
    let unknown = json!({"private_key": stranger.path("privatekey.pem"), "certificate_only": stranger.path("certificate_only.pem")});
    for (changes, code) in [
        (json!({"private_key": "./missing.pem"}), "handle_settings"),
        (json!({"private_key": "./server.pem"}), "handle_settings"),
        (json!({"handleowner": "nobody"}), "handle_settings"),
        (json!({"prefix": "20.500.99999"}), "handle_refused"),
        (unknown, "handle_not_authenticated"),
        (basic("wrong"), "handle_not_authenticated"),
    ] {
        server.write_credentials(changes.clone());
        assert_eq!(attempt(&site).await["error"]["code"], code, "{changes}");
    }
    server.write_credentials(basic(PASSWORD));
    assert_eq!(attempt(&site).await, Value::Null);
    assert!(has_handle(&site).await);
}

#[actix_web::test]
async fn a_certificate_that_names_no_identity_signs_as_the_handles_owner() {
    let (site, server) = start(Some("server.pem")).await;
    server.write_identity(&KEY, "library");
    published(&site).await;
    assert_eq!(attempt(&site).await["error"]["code"], "handle_not_authenticated");
    server.write_credentials(json!({"handleowner": format!("300:{PREFIX}/ADMIN")}));
    assert_eq!(attempt(&site).await, Value::Null);
    assert!(has_handle(&site).await);
}

#[actix_web::test]
async fn a_server_is_trusted_only_as_the_operator_says() {
    let (site, server) = start(Some("certificate_only.pem")).await;
    server.write_credentials(json!({"HTTPS_verify": false}));
    published(&site).await;
    let cause = attempt(&site).await["error"]["message"]["en"].take();
    assert!(cause.as_str().unwrap().contains("not the pinned one"), "{cause}");

    let (site, server) = start(None).await;
    published(&site).await;
    for verify in ["True", "./certificate_only.pem"] {
        server.write_credentials(json!({"HTTPS_verify": verify}));
        assert_ne!(attempt(&site).await, Value::Null);
    }
    assert_eq!(server.state.lock().requests, 0);
    server.write_credentials(json!({"HTTPS_verify": "False"}));
    attempt(&site).await;
    assert!(has_handle(&site).await);
}

#[actix_web::test]
async fn a_cancelled_deposit_and_migrated_identifiers_cause_no_call() {
    let (site, server) = start(Some("server.pem")).await;
    decide(&site.admin, &registered(&site.admin, "中止").await, json!({"decision": "cancel"}))
        .await;
    let (ids, admin) =
        ([site.paper("移行").await, site.paper("別").await], site.admin_actor().await);

    let tx = site.app.db.write().await.unwrap();
    let mut both = items::store::many(&tx, &ids.map(ItemId)).await.unwrap();
    identifiers::handle::request(&tx, both[0].id()).await.unwrap();
    identifiers::handle::adopt(&tx, &admin, &mut both[0], "http://hdl.handle.net/2433/Old1")
        .await
        .unwrap();
    identifiers::service::adopt_withdrawn(
        &tx,
        &admin,
        both[0].id(),
        Agency::Jalc,
        "10.5555/0000000003",
    )
    .await
    .unwrap();
    let twice =
        identifiers::handle::adopt(&tx, &admin, &mut both[1], "2433/old1").await.unwrap_err();
    assert_eq!(twice.cause().code, "handle_taken");
    // Its direct deposit asked for a Handle, which a migration would not have done.
    identifiers::handle::abandon(&tx, both[1].id()).await.unwrap();
    tx.commit().await.unwrap();

    site.run_jobs().await;
    assert_eq!(server.state.lock().requests, 0);
    assert_eq!(
        site.guest.get("/api/v1/items/2").await.expect(200)["permalink"],
        "http://hdl.handle.net/2433/Old1"
    );
    site.admin
        .post("/api/v1/items/3/doi", json!({"agency": "JaLC"}))
        .await
        .problem(409, "doi_withdrawn");
}

#[actix_web::test]
async fn an_item_that_is_published_with_no_workflow_gets_a_handle() {
    let (site, _server) = start(Some("server.pem")).await;
    site.paper("論文").await;
    site.run_jobs().await;
    assert!(has_handle(&site).await);
}

#[actix_web::test]
async fn the_handle_of_a_cancelled_deposit_leads_to_a_page_that_says_so() {
    let (site, _server) = start(Some("server.pem")).await;
    let (cancelled, rejected) =
        (registered(&site.admin, "秘密の題").await, submitted(&site.admin, "秘密の題").await);
    published(&site).await;
    site.admin.patch("/api/v1/items/3", json!({"public": false})).await.expect(200);
    site.run_jobs().await;
    site.guest.get("/records/1").await.expect(404);
    decide(&site.admin, &cancelled, json!({"decision": "cancel"})).await;
    decide(&site.admin, &rejected, json!({"decision": "reject", "comment": "対象外"})).await;

    for id in [1, 2] {
        let page =
            site.guest.with_header("accept-language", "en").get(&format!("/records/{id}")).await;
        assert_eq!(page.status, 410);
        assert!(
            page.text().contains("This deposit was not completed") && !page.text().contains("秘密")
        );
    }
    assert_eq!(
        site.guest.get("/api/v1/items/1/unfinished-deposit").await.expect(200)["handle"],
        FIRST
    );
    site.guest.get("/records/3").await.expect(404);
}

#[actix_web::test]
async fn handles_follow_the_sites_address_unless_someone_has_pointed_them_elsewhere() {
    const SECOND: &str = "20.500.12345/0000000002";
    let (site, server) = start(Some("server.pem")).await;
    published(&site).await;
    published(&site).await;
    site.run_jobs().await;
    let elsewhere = json!([{"index": 1, "type": "URL", "data": "https://other.example/records/2"}]);
    server.state.lock().records.insert(SECOND.to_owned(), elsewhere.clone());
    for url in ["https://repo.example.ac.jp", "https://new.example.ac.jp"] {
        site.admin.put("/api/v1/site/address", json!({"url": url})).await.expect(200);
        site.run_jobs().await;
        let records = server.state.lock().records.clone();
        let link = records[FIRST].as_array().unwrap().last().unwrap();
        assert_eq!(link["data"]["value"], format!("{url}/records/1"));
        assert_eq!(records[SECOND], elsewhere);
    }
}
