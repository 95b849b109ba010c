//! A disk with no room. The data folder is a small file system that only the server's own
//! namespace has.
#![cfg(target_os = "linux")]

use std::io::{ErrorKind, Write};
use std::path::Path;

use reqwest::Method;
use serde_json::json;

use crate::support::command::{Bunko, Running};
use crate::support::{Answer, Client, fixtures};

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
