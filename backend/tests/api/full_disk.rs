//! A disk with no room. The data folder is a small file system that only the server's own
//! namespace has.
#![cfg(target_os = "linux")]

use std::io::{ErrorKind, Write};
use std::path::Path;

use reqwest::Method;
use serde_json::json;

use crate::hosting::Consortium;
use crate::support::command::{Bunko, Running};
use crate::support::{Answer, Client, TestApp, fixtures, until};

const PASSWORD: &str = "a new long password";
const READINGS: [&str; 14] = [
    "/",
    "/browse",
    "/search?q=琵琶湖",
    "/records/1",
    "/record/1/files/a.txt",
    "/rss/records",
    "/api/opensearch/search?keyword=琵琶湖&format=atom",
    "/weko/sitemaps/sitemap_0001.xml",
    "/oai?verb=ListRecords&metadataPrefix=jpcoar_2.0",
    "/api/v1/items",
    "/api/v1/items/1/usage",
    "/api/v1/indexes?counts=true",
    "/api/v1/indexes/1/items",
    "/api/v1/usage/ranking",
];

/// With an administrator, a public index, and item 1 with the file `a.txt`.
async fn small_site(bunko: &Bunko) -> (Running, Client) {
    let mounting = "mkdir data && mount -t tmpfs -o size=24m small data && exec \"$@\"";
    let server =
        bunko.serve_under(&["unshare", "--map-root-user", "--mount", "sh", "-c", mounting, "-"]);
    let link = server.started["password_link"].as_str().unwrap().split_once('#').unwrap().1;
    let chosen = json!({"token": link, "password": PASSWORD});
    let admin = signed_in(&server, server.guest.post("/api/v1/password", chosen).await);
    admin.post("/api/v1/indexes", json!({"public": true})).await.expect(201);
    let mut paper = fixtures::paper("琵琶湖");
    paper["files"] = json!([admin.upload("a.txt", b"thesis").await]);
    admin.post("/api/v1/items", paper).await.expect(201);
    (server, admin)
}

fn signed_in(server: &Running, session: Answer) -> Client {
    let token = session.expect(200)["csrf_token"].clone();
    let cookie = session.header("set-cookie").split(';').next().unwrap();
    server.guest.with_header("cookie", cookie).with_header("x-csrf-token", token.as_str().unwrap())
}

fn in_data(server: &Running, name: &str) -> String {
    format!("/proc/{}/cwd/data/{name}", server.id())
}

fn fill(server: &Running) {
    fill_with(in_data(server, "ballast").as_ref());
}

/// Takes all the room that is left, as a log that grows would.
fn fill_with(ballast: &Path) {
    let ballast = std::fs::File::options().create(true).append(true).open(ballast);
    let error = ballast.unwrap().write_all(&vec![0; 24 << 20]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::StorageFull);
}

/// Runs a program where it sees the small file system.
fn beside(server: &Running, command: &[&str]) -> std::process::Output {
    let mut program = std::process::Command::new("nsenter");
    program.args(["--user", "--mount", "--preserve-credentials", "--wd", "--target"]);
    program.arg(server.id().to_string()).args(command).output().unwrap()
}

async fn upload(admin: &Client, bytes: Vec<u8>) -> Answer {
    admin.send(Method::POST, "/api/v1/uploads", |request| request.body(bytes)).await
}

#[actix_web::test]
async fn uploads_stop_while_there_is_still_room_to_work() {
    let bunko = Bunko { env: Vec::new(), ..Bunko::new().await };
    let (server, admin) = small_site(&bunko).await;
    let whole = admin.get("/api/v1/uploads/parts?key=a&size=12000000").await;
    whole.problem(507, "disk_full");
    let mut number = 0;
    let refusal = loop {
        number += 1;
        match upload(&admin, vec![number; 200_000]).await {
            answer if answer.status == 201 => {}
            answer => break answer,
        }
    };
    refusal.problem(507, "disk_full");
    assert!(number > 20, "{number}");
    admin.post("/api/v1/items", fixtures::paper("琵琶湖")).await.expect(201);
    assert_eq!(server.guest.get("/api/v1/search?q=琵琶湖").await.expect(200)["total"], 2);
}

#[actix_web::test]
async fn on_a_full_disk_readers_read_and_staff_sign_in_and_delete() {
    let bunko = Bunko { env: Vec::new(), ..Bunko::new().await };
    let (server, admin) = small_site(&bunko).await;
    let found = async |words: &str| {
        server.guest.get(&format!("/api/v1/search?q={words}")).await.expect(200)["total"].clone()
    };
    admin.post("/api/v1/items", fixtures::paper("琵琶湖")).await.expect(201);
    assert_eq!(found("琵琶湖").await, 2);

    fill(&server);
    upload(&admin, vec![7; 1000]).await.problem(507, "disk_full");
    let mut saved = 0;
    let refusal = loop {
        match admin.post("/api/v1/items", fixtures::paper("霞ヶ浦")).await {
            answer if answer.status == 201 => saved += 1,
            answer => break answer,
        }
    };
    refusal.problem(507, "disk_full");

    let reader = server.guest.with_header("user-agent", "Mozilla/5.0 Gecko/20100101 Firefox/140.0");
    for path in READINGS {
        reader.get(path).await.expect(200);
    }
    admin.get("/api/v1/usage/report").await.expect(200);

    fill(&server);
    let sign_in = json!({"name": "admin", "password": PASSWORD});
    let admin = signed_in(&server, server.guest.post("/api/v1/session", sign_in).await);
    fill(&server);
    admin.delete("/api/v1/items/2").await.expect(204);
    fill(&server);
    assert_eq!(found("琵琶湖").await, 1);
    server.guest.get("/records/2").await.expect(410);

    std::fs::remove_file(in_data(&server, "ballast")).unwrap();
    upload(&admin, vec![7; 1000]).await.expect(201);
    admin.post("/api/v1/items", fixtures::paper("霞ヶ浦")).await.expect(201);
    assert_eq!(found("霞ヶ浦").await, saved + 1);
    let verified = beside(&server, &[env!("CARGO_BIN_EXE_bunko"), "verify", "--data", "data"]);
    let report = String::from_utf8_lossy(&verified.stdout);
    assert!(report.contains("items and 1 files: 0 faults"), "{verified:?}");
}

/// Whether this process's temporary folder is the small disk. If not, runs the test again where it is.
fn is_on_small_disk(test: &str) -> bool {
    const INSIDE: &str = "BUNKO_TEST_ON_SMALL_DISK";
    if std::env::var_os(INSIDE).is_some() {
        return true;
    }
    let folder = tempfile::tempdir().unwrap();
    let mounting = "mount -t tmpfs -o size=24m small \"$TMPDIR\" && exec \"$@\"";
    let mut again = std::process::Command::new("unshare");
    again.args(["--map-root-user", "--mount", "sh", "-c", mounting, "-"]);
    again.arg(std::env::current_exe().unwrap()).arg(test);
    again.env(INSIDE, "1").env("TMPDIR", folder.path()).env_remove("BUNKO_TEST_POSTGRES_URL");
    let output = again.output().unwrap();
    let report = String::from_utf8_lossy(&output.stdout);
    assert!(report.contains("1 passed"), "{report}{}", String::from_utf8_lossy(&output.stderr));
    false
}

#[actix_web::test]
async fn the_server_starts_again_on_a_full_disk() {
    if !is_on_small_disk("the_server_starts_again_on_a_full_disk") {
        return;
    }
    let bunko = Bunko::new().await;
    bunko.run(&["demo", "--items", "3"], 0);
    let server = bunko.serve();
    until(async || bunko.folder.path().join("data/reserve").exists()).await;
    let token = bunko.admin(&server).authorization().to_owned();
    assert!(server.terminate().success());
    fill_with(&bunko.folder.path().join("ballast"));
    let server = bunko.serve();
    for path in ["/", "/records/1", "/api/v1/search?q=研究", "/oai?verb=Identify"] {
        server.guest.get(path).await.expect(200);
    }
    server.guest.with_header("authorization", &token).delete("/api/v1/items/1").await.expect(204);
}

#[actix_web::test]
async fn a_command_on_a_hosted_site_draws_on_the_hosts_reserve() {
    if !is_on_small_disk("a_command_on_a_hosted_site_draws_on_the_hosts_reserve") {
        return;
    }
    let sites = Consortium::new();
    sites.found("a", "").await;
    let host = sites.host(&[]);
    until(async || sites.path("reserve").metadata().is_ok_and(|file| file.len() > 0)).await;
    assert!(host.terminate().success());
    fill_with(&sites.0.folder.path().join("ballast"));
    assert_eq!(sites.run("a", &["verify"])["faults"], json!([]));
    assert!(!sites.path("a/reserve").exists());
}

#[actix_web::test]
async fn midnight_passes_on_a_full_disk() {
    if !is_on_small_disk("midnight_passes_on_a_full_disk") {
        return;
    }
    let site = TestApp::start().await;
    site.set_time("2027-03-31T14:00:00Z");
    site.app.reserve.top_up().unwrap();
    let mut paper = fixtures::paper("琵琶湖");
    paper["files"] = json!([site.admin.upload("a.txt", b"thesis").await]);
    site.publish(paper.clone()).await;
    paper["publish_date"] = json!("2027-04-01");
    site.publish(paper).await;
    let found =
        async || site.guest.get("/api/v1/search?q=琵琶湖").await.expect(200)["total"].clone();
    assert_eq!(found().await, 1);

    let ballast = site.data.path().join("ballast");
    fill_with(&ballast);
    while let Ok(tx) = site.app.db.write().await
        && tx.commit().await.is_ok()
    {}
    site.set_time("2027-03-31T16:00:00Z");
    for path in READINGS {
        site.guest.get(path).await.expect(200);
    }
    assert_eq!(found().await, 2);
    site.admin.delete("/api/v1/items/1").await.expect(204);
    assert_eq!(found().await, 1);

    std::fs::remove_file(ballast).unwrap();
    let record = site.guest.get("/oai?verb=ListRecords&metadataPrefix=jpcoar_2.0").await.text();
    assert!(record.contains("/records/2"), "{record}");
}

#[actix_web::test]
async fn a_backup_that_does_not_fit_is_refused_with_the_cause() {
    let mut bunko = Bunko::new().await;
    bunko.env.push(("BUNKO_BACKUP_TO", "copies".to_owned()));
    let (_server, admin) = small_site(&bunko).await;
    admin.upload("large.bin", &vec![7; 9 << 20]).await;
    let status = crate::backups::backed_up(&admin).await;
    assert_eq!(status["failure"]["cause"]["code"], "backup_no_room", "{status}");
    assert_eq!(admin.get("/api/v1/backups").await.expect(200), json!([]));
    admin.upload("next.txt", b"there is still room for this").await;
}
