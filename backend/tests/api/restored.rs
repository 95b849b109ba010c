//! A restored site gives out no identifier twice, and calls nobody until it is the live one.

use std::collections::HashSet;

use serde_json::{Value, json};

use crate::support::activities::{registered, started, submitted};
use crate::support::command::Bunko;
use crate::support::handle_server::HandleServer;
use crate::support::imports::issue_with;
use crate::support::{Client, fixtures, searching, until};

async fn demo(settings: &str) -> Bunko {
    let site = Bunko::new().await;
    site.write("data/bunko.toml", settings);
    site.run(&["demo", "--items", "1"], 0);
    site
}

fn back_up(site: &Bunko) -> String {
    let file = site.folder.path().join("site.zip").display().to_string();
    site.run(&["backup", &file], 0);
    file
}

async fn restored(backup: &str) -> Bunko {
    let site = Bunko::new().await;
    site.run(&["restore", backup], 0);
    site
}

/// A new paper that qualifies for a DOI, and the address that grants it one.
async fn paper(admin: &Client) -> (Value, String) {
    let mut paper = fixtures::paper("湖の研究");
    paper["indexes"] = admin.get("/api/v1/items/1/deposit").await.expect(200)["indexes"].take();
    let id = admin.post("/api/v1/items", paper).await.expect(201)["id"].take();
    let grant = format!("/api/v1/items/{id}/doi");
    (id, grant)
}

#[actix_web::test]
async fn no_id_is_given_twice_however_a_site_is_restored() {
    let mut given = HashSet::new();
    let mut work_on = async |site: &Bunko| {
        let server = site.serve();
        let admin = site.admin(&server);
        for _ in 0..2 {
            let (id, grant) = paper(&admin).await;
            let doi = admin.post(&grant, json!({"agency": "JaLC"})).await.expect(201)["doi"].take();
            server.guest.get(&format!("/records/{id}")).await.expect(200);
            let index = admin
                .post("/api/v1/indexes", json!({"name": {"ja": "号", "en": "Issue"}}))
                .await
                .expect(201);
            let author = json!({"names": [{"family": "見本", "lang": "ja"}]});
            let author = admin.post("/api/v1/authors", author).await.expect(201);
            for name in [
                format!("item {id}"),
                format!("DOI {doi}"),
                format!("index {}", index["id"].as_i64().unwrap()),
                format!("author {}", author["id"].as_i64().unwrap()),
            ] {
                assert!(given.insert(name.clone()), "{name} was given twice");
            }
        }
    };
    let lost = demo("").await;
    let backup = back_up(&lost);
    work_on(&lost).await;
    let first = restored(&backup).await;
    work_on(&first).await;
    let later_backup = back_up(&first);
    work_on(&first).await;
    for backup in [&backup, &later_backup, &later_backup] {
        work_on(&restored(backup).await).await;
    }
}

#[actix_web::test]
async fn a_typed_suffix_waits_for_the_list_of_those_granted_since_the_backup() {
    const LIST: &str = "/api/v1/identifiers/lost-dois";
    let lost = demo("doi_suffix_method = 2").await;
    let copy = restored(&back_up(&lost)).await;
    let server = copy.serve();
    let admin = copy.admin(&server);
    let (_, path) = paper(&admin).await;
    let grant = async |suffix| admin.post(&path, json!({"agency": "JaLC", "suffix": suffix})).await;
    let is_asked =
        async || admin.get("/api/v1/dashboard").await.expect(200)["awaits_lost_dois"] == true;

    grant("bull.12").await.problem(409, "lost_dois_unknown");
    admin.put(LIST, json!({"dois": ["bull.12"]})).await.problem(422, "invalid");
    assert!(is_asked().await);
    admin.put(LIST, json!({"dois": ["https://doi.org/10.5555/BULL.12", ""]})).await.expect(200);
    assert!(!is_asked().await);
    grant("bull.12").await.problem(409, "doi_was_lost");
    assert_eq!(grant("bull.13").await.expect(201)["doi"], "10.5555/bull.13");

    let again = restored(&back_up(&copy)).await;
    let server = again.serve();
    let list = again.admin(&server).get(LIST).await.expect(200);
    assert!(list["unknown_since"].is_string() && list["dois"] == json!(["10.5555/BULL.12"]));
}

/// The first row of a check of these files.
async fn checked(admin: &Client, files: &[(&str, &str)], options: Value) -> Value {
    let mut uploads = Vec::new();
    for (name, text) in files {
        uploads.push(admin.upload(name, text.as_bytes()).await);
    }
    let request = json!({"files": uploads, "options": options});
    let import = admin.post("/api/v1/imports", request).await.expect(202);
    let rows = format!("/api/v1/imports/{}/rows", import["id"]);
    let first = async || admin.get(&rows).await.expect(200)["hits"][0].clone();
    until(async || !first().await.is_null()).await;
    first().await
}

#[actix_web::test]
async fn an_import_gives_no_lost_doi_to_another_work() {
    let copy = restored(&back_up(&demo("").await)).await;
    let server = copy.serve();
    let admin = copy.admin(&server);
    let refusal = async |doi: &str| {
        let record = fixtures::jpcoar(&format!(
            "<dc:title>題</dc:title><dc:type>book</dc:type>\
             <jpcoar:identifierRegistration identifierType=\"JaLC\">{doi}</jpcoar:identifierRegistration>"
        ));
        let row = checked(&admin, &[("a.xml", &record)], json!({"index": "Books"})).await;
        let codes = ["lost_dois_unknown", "doi_was_lost"];
        let refusal = codes.into_iter().find(|code| row.to_string().contains(code));
        assert!(refusal.is_some() || row["doi"] == doi, "{row}");
        refusal
    };
    let list = async |dois: Value| {
        admin.put("/api/v1/identifiers/lost-dois", json!({"dois": dois})).await.expect(200);
    };
    assert_eq!(refusal("10.5555/bull.12").await, Some("lost_dois_unknown"));
    assert_eq!(refusal("10.9999/other.1").await, None);
    list(json!(["10.5555/BULL.12"])).await;
    assert_eq!(refusal("10.5555/bull.12").await, Some("doi_was_lost"));
    list(json!([])).await;
    assert_eq!(refusal("10.5555/bull.12").await, None);
}

#[actix_web::test]
async fn an_id_that_was_taken_before_the_backup_goes_to_no_other_work() {
    let doi_of = async |admin: &Client, title: &str| {
        let list = format!("{title}\t見本, 花子\t1\t10\ta.pdf\n");
        let files = [("articles.tsv", list.as_str()), ("a.pdf", title)];
        let row = checked(admin, &files, issue_with(json!({"volume": "99"}))).await;
        row["doi"].as_str().unwrap_or_else(|| panic!("{row}")).to_owned()
    };
    let lost = demo("").await;
    let server = lost.serve();
    let admin = lost.admin(&server);
    let held = doi_of(&admin, "甲").await;
    let draft = started(&admin, json!({"workflow": 1})).await;
    let drafts_id = admin.get(&draft).await.expect(200)["item"].as_i64().unwrap();

    let copy = restored(&back_up(&lost)).await;
    let server = copy.serve();
    let admin = copy.admin(&server);
    assert_ne!(doi_of(&admin, "乙").await, held);
    assert_eq!(doi_of(&admin, "甲").await, held);
    assert!(admin.get(&draft).await.expect(200)["item"].as_i64().unwrap() > drafts_id);
}

#[actix_web::test]
async fn a_copy_calls_nobody_until_it_is_made_the_live_site() {
    let handles = HandleServer::start().await;
    let lost = demo("").await;
    let copy = restored(&back_up(&lost)).await;
    // Every other service is this socket, which nobody may connect to.
    let outside = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    outside.set_nonblocking(true).unwrap();
    let address = outside.local_addr().unwrap();
    let services = ["researchmap_url", "lookup_doi_url", "doi_resolver_url"]
        .map(|name| format!("{name} = 'http://{address}'\n"))
        .concat();
    copy.write(
        "data/bunko.toml",
        format!(
            "{services}smtp_url = 'smtp://{address}'\nmail_from = 'repo@example.ac.jp'\n\
             handle_credentials = {:?}\nhandle_server_certificate = {:?}",
            handles.path("handle_creds.json"),
            handles.path("server.pem")
        ),
    );
    let server = copy.serve();
    let admin = copy.admin(&server);
    let is_copy = async || admin.get("/api/v1/dashboard").await.expect(200)["is_copy"] == true;
    assert!(is_copy().await);
    registered(&admin, "論文").await;
    submitted(&admin, "承認待ち").await;
    admin.post("/api/v1/items/1/doi", json!({"agency": "JaLC"})).await.expect(201);
    admin.post("/api/v1/identifiers/checks", json!({})).await.expect(202);
    admin.get("/api/v1/lookup/doi?doi=10.5555/1").await.problem(409, "site_is_copy");

    // Reading a file's text stays at home. It is queued last, so the calls have been passed over.
    let mut paper = fixtures::paper("本文つき");
    paper["files"] = json!([admin.upload("a.pdf", &searching::pdf(&["zooplankton"])).await]);
    admin.post("/api/v1/items", paper).await.expect(201);
    until(async || admin.get("/api/v1/search?q=zooplankton").await.expect(200)["total"] == 1).await;
    assert!(outside.accept().is_err() && handles.state.lock().requests == 0);

    assert_eq!(copy.run(&["go-live"], 0)["was_copy"], true);
    assert!(!is_copy().await);
    until(async || handles.state.lock().records.len() == 3).await;
    until(async || outside.accept().is_ok()).await;
    admin.post("/api/v1/site/go-live", json!({})).await.expect(200);
}

#[actix_web::test]
async fn a_backup_removes_what_a_killed_one_left_and_spares_a_running_one() {
    let site = demo("").await;
    site.write(".bunko-backup-killed", "PK");
    site.write(".bunko-backup-running", "PK");
    let running = std::fs::File::open(site.folder.path().join(".bunko-backup-running")).unwrap();
    running.lock().unwrap();
    back_up(&site);
    let mut names: Vec<_> =
        site.folder.path().read_dir().unwrap().map(|entry| entry.unwrap().file_name()).collect();
    names.sort();
    assert_eq!(names, [".bunko-backup-running", "data", "site.zip"]);
}

#[actix_web::test]
async fn a_data_folder_that_cannot_be_written_is_named() {
    let site = Bunko::new().await;
    // A folder in a file's place stops even root, which permissions do not.
    site.write("data/setup.lock/in-the-way", "");
    let error = site.run(&["verify"], 1)["error"].take();
    assert!(error.as_str().unwrap().starts_with("cannot open the site in data: "), "{error}");
}
