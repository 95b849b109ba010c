//! The two promises to every release: its data opens, and its clients keep working. `./dev freeze`
//! adds a release to `tests/released`.

use std::process::Command;

use bunko_migration::{Migrator, MigratorTrait};
use reqwest::Method;
use sea_orm::{ConnectionTrait, Database};
use serde_json::{Value, json};

use crate::hosting::{Consortium, at, until_status};
use crate::support::Client;
use crate::support::activities::started;
use crate::support::command::Bunko;
use crate::support::compatibility::breaks;

/// Unpacked: `data`, a backup of it, what it answered, the uses of its secrets, and the API document.
async fn releases() -> Vec<Bunko> {
    let mut releases = Vec::new();
    for archive in std::path::absolute("tests/released").unwrap().read_dir().unwrap() {
        let bunko = Bunko { env: Vec::new(), ..Bunko::new().await };
        assert!(
            Command::new("tar")
                .arg("-xzf")
                .arg(archive.unwrap().path())
                .current_dir(&bunko.folder)
                .status()
                .unwrap()
                .success()
        );
        // An upgrade opens the data where it was, so unpacking it here must not count as copying it.
        let file = bunko.folder.path().join("data/bunko.sqlite");
        let database = Database::connect(format!("sqlite://{}", file.display())).await.unwrap();
        database.execute_unprepared("DELETE FROM settings WHERE name = 'location'").await.unwrap();
        database.close().await.unwrap();
        releases.push(bunko);
    }
    assert!(!releases.is_empty());
    releases
}

fn read(release: &Bunko, name: &str) -> Value {
    std::fs::read_to_string(release.folder.path().join(name)).unwrap().parse().unwrap()
}

/// A later release may add members, and nothing else.
fn assert_holds(now: &Value, then: &Value, place: &str) {
    match (now, then) {
        (Value::Object(_), Value::Object(then)) => then
            .iter()
            .for_each(|(name, value)| assert_holds(&now[name], value, &format!("{place}/{name}"))),
        (Value::Array(now), Value::Array(then)) if now.len() == then.len() => {
            now.iter().zip(then).for_each(|(now, then)| assert_holds(now, then, place))
        }
        _ => assert_eq!(now, then, "{place}"),
    }
}

/// The one change to these answers that the changelog names: a hit's snippet is never its title.
fn without_titles_as_snippets(answer: &Value) -> Value {
    let mut answer = answer.clone();
    for hit in answer.get_mut("hits").and_then(Value::as_array_mut).into_iter().flatten() {
        let parts = hit["snippet"].as_array().into_iter().flatten();
        let snippet: String = parts.filter_map(|part| part["text"].as_str()).collect();
        if hit["title"] == snippet {
            hit["snippet"] = json!([]);
        }
    }
    answer
}

async fn assert_whole(admin: &Client, release: &Bunko) {
    for (path, answer) in read(release, "answers.json").as_object().unwrap() {
        let answer = without_titles_as_snippets(answer);
        assert_holds(&admin.get(path).await.expect(200), &answer, path);
    }
    let items = admin.get("/api/v1/search").await.expect(200)["total"].take();
    let feed = admin.get("/api/v1/changes").await.expect(200);
    assert_eq!(json!(feed["changes"].as_array().unwrap().len()), items);
}

/// The share links, tokens, secrets and passwords that people hold still work, and a batch can be
/// undone. `e2e/src/released-site.ts` lists the requests, which change the site.
async fn assert_usable(guest: &Client, release: &Bunko) {
    // The first release kept none.
    if read(release, "openapi.json")["info"]["version"] == "0.1.0" {
        return;
    }
    let uses = read(release, "uses.json");
    for one in uses.as_array().unwrap() {
        let text = |name: &str| one[name].as_str().unwrap();
        let method: Method = text("method").parse().unwrap();
        let answer = guest
            .send(method, text("path"), |mut request| {
                for (name, value) in one["headers"].as_object().unwrap() {
                    request = request.header(name.as_str(), value.as_str().unwrap());
                }
                request.body(text("body").to_owned())
            })
            .await;
        assert_eq!(one["status"], answer.status, "{one}: {}", answer.text());
        assert!(answer.text().contains(text("says")), "{one}: {}", answer.text());
    }
}

#[actix_web::test]
async fn each_releases_data_folder_and_backup_open_whole_under_a_running_host() {
    for release in releases().await {
        let restored = Bunko::new().await;
        restored.run(&["restore", release.folder.path().join("backup.zip").to_str().unwrap()], 0);
        for site in [&release, &restored] {
            let sites = Consortium::new();
            let host = sites.host(&[]);
            let database = site.env.first().map(|(_, url)| format!("database_url = '{url}'"));
            site.write(
                "data/bunko.toml",
                format!(
                    "public_url = 'https://repo.example.ac.jp'\nundo_days = 36500\n{}",
                    database.unwrap_or_default()
                ),
            );
            std::fs::rename(site.folder.path().join("data"), sites.path("repo")).unwrap();
            until_status(&at(&host, "repo"), "/readyz", 200).await;
            assert_whole(&sites.admin(&host, "repo"), &release).await;
            assert_usable(&at(&host, "repo"), &release).await;
            sites.0.run(&["sites", "verify", "sites"], 0);
        }
    }
}

#[actix_web::test]
async fn each_releases_data_folder_and_backup_open_whole() {
    for release in releases().await {
        let restored = Bunko::new().await;
        restored.run(&["restore", release.folder.path().join("backup.zip").to_str().unwrap()], 0);
        for site in [&release, &restored] {
            let server = site.serve();
            assert_whole(&site.admin(&server), &release).await;
            assert_usable(&server.guest, &release).await;
            assert_eq!(site.run(&["verify"], 0)["faults"], json!([]));
        }
    }
}

#[actix_web::test]
async fn a_token_that_a_release_made_keeps_its_rights() {
    for release in releases().await {
        // Only a hash is stored, so the rows of the administrator and the contributor get known secrets.
        let file = release.folder.path().join("data/bunko.sqlite");
        let database = Database::connect(format!("sqlite://{}", file.display())).await.unwrap();
        for user in [1, 4] {
            let hash = bunko::site::credentials::hash(&format!("secret-{user}"));
            let known = format!(
                "UPDATE credentials SET secret_hash = '{hash}' WHERE kind = 'token' AND user_id = {user}"
            );
            assert_eq!(database.execute_unprepared(&known).await.unwrap().rows_affected(), 1);
        }
        database.close().await.unwrap();
        let server = release.serve();
        let [admin, contributor] = [1, 4].map(|user| {
            server.guest.with_header("authorization", &format!("Bearer secret-{user}"))
        });
        admin.get("/api/v1/users").await.expect(200);
        let mut deposit = admin.get("/api/v1/items/1/deposit").await.expect(200);
        deposit["metadata"]["title"][0]["value"] = json!("改訂版");
        admin.put("/api/v1/items/1", deposit).await.expect(200);
        contributor.get("/api/v1/tokens").await.expect(200);
        contributor.get("/api/v1/users").await.expect(403);
    }
}

#[actix_web::test]
async fn an_item_can_go_back_to_how_a_release_stored_it() {
    for release in releases().await {
        let server = release.serve();
        let admin = release.admin(&server);
        let stored = admin.get("/api/v1/items/1/deposit").await.expect(200);
        let mut edited = stored.clone();
        edited["metadata"]["title"][0]["value"] = json!("改訂版");
        admin.put("/api/v1/items/1", edited).await.expect(200);
        let history = admin.get("/api/v1/items/1/history").await.expect(200);
        let mut entries = history["hits"].as_array().unwrap().iter();
        let earlier = entries.find(|entry| entry["can_go_back"] == true).unwrap();
        admin.post("/api/v1/items/1/go-back", json!({"to": earlier["id"]})).await.expect(200);
        assert_eq!(admin.get("/api/v1/items/1/deposit").await.expect(200), stored);
    }
}

#[actix_web::test]
async fn an_item_that_a_release_stored_is_found_as_a_duplicate() {
    for release in releases().await {
        let server = release.serve();
        let admin = release.admin(&server);
        let stored = admin.get("/api/v1/items/1/deposit").await.expect(200);
        let workflows = admin.get("/api/v1/workflows").await.expect(200);
        let mut workflows = workflows.as_array().unwrap().iter();
        let workflow = workflows.find(|one| one["item_type"] == stored["item_type"]).unwrap();
        let activity = started(&admin, json!({"workflow": workflow["id"]})).await;
        admin.put(&format!("{activity}/draft"), json!({"deposit": stored})).await.expect(200);
        let found = admin.get(&format!("{activity}/duplicates")).await.expect(200);
        let first = found.as_array().unwrap().iter().find(|work| work["item"] == 1).unwrap();
        assert_eq!(first["same"], json!(["file", "title"]));
    }
}

#[actix_web::test]
async fn the_api_breaks_no_client_of_a_release() {
    let current: Value = bunko::program::server::document().parse().unwrap();
    for release in releases().await {
        assert_eq!(breaks(&read(&release, "openapi.json"), &current), [""; 0]);
    }
}

#[test]
fn each_kind_of_break_is_noticed_and_an_addition_is_none() {
    let document: Value = bunko::program::server::document().parse().unwrap();
    let changed = |pointer: &str, value: Value| {
        let mut later = document.clone();
        *later.pointer_mut(pointer).expect(pointer) = value;
        breaks(&document, &later)
    };
    for (pointer, value) in [
        ("/paths/~1healthz", json!({})),
        ("/paths/~1api~1v1~1search/get/parameters/0/name", json!("query")),
        ("/paths/~1api~1v1~1search/get/parameters/0/required", json!(true)),
        ("/components/schemas/Problem/properties/code/type", json!("integer")),
        ("/components/schemas/ItemView/required", json!([])),
        ("/components/schemas/SignIn/required", json!(["name", "password", "code"])),
        ("/components/schemas/FileAccess/enum", json!(["open"])),
    ] {
        assert!(!changed(pointer, value).is_empty(), "{pointer}");
    }
    assert_eq!(changed("/components/schemas/SignIn/required", json!(["name"])), [""; 0]);
    assert_eq!(
        changed(
            "/components/schemas/FileAccess/enum",
            json!(["open", "signed_in", "not_published", "on_request"])
        ),
        [""; 0]
    );
}

#[actix_web::test]
async fn an_upgrade_first_writes_a_backup_that_restores() {
    let (old, copy) = (Bunko::new().await, Bunko::new().await);
    old.write("data/bunko.toml", "");
    let sqlite = format!("sqlite://{}/data/bunko.sqlite?mode=rwc", old.folder.path().display());
    let database =
        Database::connect(old.env.first().map_or(&sqlite, |(_, url)| url)).await.unwrap();
    let earlier = Migrator::migrations().len() - 1;
    Migrator::up(&database, Some(earlier as u32)).await.unwrap();
    let rows = "INSERT INTO site_state (id, revision, snapshot_revision, database_id) VALUES (1, 0, 0, 'old'); \
                INSERT INTO user_groups (id, name) VALUES (1, '附属図書館')";
    database.execute_unprepared(rows).await.unwrap();
    database.close().await.unwrap();

    old.run(&["verify"], 0);
    let backup = old.folder.path().join(format!(
        "data/before-upgrade-from-{}.zip",
        Migrator::migrations()[earlier - 1].name()
    ));
    copy.run(&["restore", backup.to_str().unwrap()], 0);
    for site in [old, copy] {
        let server = site.serve();
        assert!(site.admin(&server).get("/api/v1/groups").await.text().contains("附属図書館"));
    }
}
