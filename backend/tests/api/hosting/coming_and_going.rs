//! Sites are added, suspended, damaged and removed while the host runs.

use std::fs;
use std::process::Command;
use std::time::Duration;

use bunko::platform::config::Config;
use serde_json::json;

use super::{Consortium, at, publish_first, until_state, until_status};
use crate::support::TestApp;

/// On SQLite, whichever database the run is on.
fn add(sites: &Consortium, name: &str) {
    sites.0.run(&["sites", "add", "sites", name, &format!("https://{name}.example.ac.jp")], 0);
}

#[actix_web::test]
async fn a_site_is_added_suspended_moved_and_removed_with_no_restart() {
    let sites = Consortium::new();
    let host = sites.host(&[]);
    add(&sites, "a");
    let guest = at(&host, "a");
    until_status(&guest, "/readyz", 200).await;
    publish_first(&sites.admin(&host, "a"), "論文").await;

    for _ in 0..2 {
        sites.0.run(&["sites", "suspend", "sites", "a"], 0);
    }
    guest.get("/records/1").await.problem(503, "site_suspended");
    let page = guest.with_header("accept", "text/html").get("/records/1").await;
    assert!(page.status == 503 && page.text().contains("<h1>このリポジトリは一時停止中です"));
    sites.0.run(&["sites", "resume", "sites", "a"], 0);
    guest.get("/api/v1/items/1").await.expect(200);

    fs::write(sites.path("a/bunko.toml"), "public_url = 'https://b.example.ac.jp'").unwrap();
    until_status(&at(&host, "b"), "/api/v1/items/1", 200).await;
    guest.get("/api/v1/items/1").await.problem(404, "unknown_host");

    // It leaves while it is open, and is served alone.
    fs::rename(sites.path("a"), sites.0.folder.path().join("data")).unwrap();
    until_status(&at(&host, "b"), "/readyz", 404).await;
    sites.0.serve().guest.get("/api/v1/items/1").await.expect(200);
    assert!(host.terminate().success());
    assert!(!sites.path("a").exists());
}

#[actix_web::test]
async fn a_damaged_site_answers_503_until_it_is_mended_and_the_rest_go_on() {
    let sites = Consortium::new();
    add(&sites, "a");
    add(&sites, "b");
    let host = sites.host(&["--idle-seconds", "0"]);
    publish_first(&sites.admin(&host, "a"), "論文").await;
    let (database, settings) = (sites.path("a/bunko.sqlite"), sites.path("a/bunko.toml"));
    let slip = "public_url = 'https://a.example.ac.jp'\nsession_hours = twelve";
    for (file, damage, reason) in [
        (&database, Some("no database ".repeat(1000)), "not a database"),
        (&database, None, "bunko.sqlite is missing"),
        (&settings, Some(slip.to_owned()), "line 2"),
    ] {
        sites.0.run(&["sites", "suspend", "sites", "a"], 0);
        let sound = fs::read(file).unwrap();
        damage.map_or_else(|| fs::remove_file(file), |damage| fs::write(file, damage)).unwrap();
        sites.0.run(&["sites", "resume", "sites", "a"], 0);
        at(&host, "a").get("/records/1").await.problem(503, "site_unavailable");
        until_state(&host, "a", "damaged").await;
        assert_eq!(at(&host, "b").get("/readyz").await.status, 200);
        let listed = sites.0.run(&["sites", "list", "sites"], 0)["sites"].take();
        assert_eq!([&listed[0]["health"], &listed[1]["health"]], ["damaged", "ok"]);
        assert!(listed[0]["reason"].as_str().unwrap().contains(reason), "{listed}");

        fs::write(file, sound).unwrap();
        until_status(&at(&host, "a"), "/api/v1/items/1", 200).await;
    }
}

#[actix_web::test]
async fn a_copy_of_a_sites_folder_takes_neither_its_host_nor_its_database() {
    let sites = Consortium::new();
    sites.found("a", "").await;
    let host = sites.host(&[]);
    let admin = sites.admin(&host, "a");
    publish_first(&admin, "論文").await;
    assert!(host.terminate().success());
    let copying = Command::new("cp").arg("-a").args([sites.path("a"), sites.path("0")]).status();
    assert!(copying.unwrap().success());

    let host = sites.host(&[]);
    sites.admin(&host, "a").patch("/api/v1/items/1", json!({"public": false})).await.expect(200);
    at(&host, "a").get("/api/v1/items/1").await.expect(404);
    let listed = sites.0.run(&["sites", "list", "sites"], 0)["sites"].take();
    assert_eq!([&listed[0]["health"], &listed[1]["health"]], ["damaged", "ok"]);

    for (name, user) in [("x", "one"), ("y", "other")] {
        let database = format!("database_url = 'postgres://{user}@127.0.0.1:1/shared'");
        let settings = format!("public_url = 'https://{name}.example.ac.jp'\n{database}");
        sites.0.write(format!("sites/{name}/bunko.toml"), settings);
    }
    let listed = sites.0.run(&["sites", "list", "sites"], 0)["sites"].take();
    assert_eq!(listed[2]["reason"], "it has the same database as y");
    let backed_up = sites.0.run(&["sites", "backup", "sites", "kept"], 1)["sites"].take();
    assert_eq!(backed_up[2]["error"], listed[2]["reason"]);
    let is_kept = |name| sites.0.folder.path().join(format!("kept/{name}.zip")).exists();
    assert_eq!(["0", "a"].map(is_kept), [false, true]);
}

#[actix_web::test]
async fn a_database_that_is_swapped_under_an_open_site_is_neither_read_nor_written() {
    let (ours, theirs) =
        (TestApp::start_with(on_sqlite).await, TestApp::start_with(on_sqlite).await);
    theirs.paper("よその論文").await;
    theirs.app.db.close().await;
    // The first time, they count as just used.
    for _ in 0..2 {
        ours.app.db.shed_connections().await;
    }
    let [here, there] = [&ours, &theirs].map(|site| site.data.path().join("bunko.sqlite"));
    fs::rename(there, here).unwrap();
    let writing = tokio::time::timeout(Duration::from_secs(1), ours.app.db.write()).await;
    assert!(!matches!(writing, Ok(Ok(_))));
    assert_ne!(ours.guest.get("/api/v1/items/1").await.status, 200);
}

fn on_sqlite(config: &mut Config) {
    config.database_url = None;
}
