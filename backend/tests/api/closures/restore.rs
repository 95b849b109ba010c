//! A restore reopens nothing that the original is known to have closed after the backup.

use std::path::{Path, PathBuf};

use bunko::platform::config::Config;
use bunko::program::backups::{backup, closures, kept_backups};

use super::*;
use crate::backups::back_up;
use crate::support::command::Bunko;

fn text(path: &Path) -> &str {
    path.to_str().unwrap()
}

async fn hide(site: &TestApp, what: &str) {
    site.admin.patch(&format!("/api/v1/{what}"), json!({"public": false})).await.expect(200);
}

#[actix_web::test]
async fn what_was_closed_after_the_backup_is_closed_again() {
    let site = TestApp::start().await;
    let (admin, file) = (&site.admin, site.admin.upload("a.txt", b"text").await);
    let (hidden, deleted) = (site.index(0, "Hidden").await, site.index(0, "Deleted").await);
    for id in 1..=12 {
        let mut paper = with_files(&[&file]);
        paper["metadata"]["description"] = json!([{"value": "内緒", "descriptionType": "Other"}]);
        paper["indexes"] = json!([match id {
            7 => hidden,
            8 => deleted,
            _ => 1,
        }]);
        site.publish(paper).await;
    }
    admin.post("/api/v1/items/2/doi", json!({"agency": "JaLC"})).await.expect(201);
    let mut corrected = site.stored(10).await;
    corrected["files"] = json!([admin.upload("a.txt", b"corrected").await]);
    admin.put("/api/v1/items/10?version=upgrade", corrected).await.expect(200);
    back_up(&site).await;

    admin.put("/api/v1/items/1/takedown", json!({"notice": {"en": "Rights"}})).await.expect(200);
    admin.post("/api/v1/items/2/doi-withdrawal", json!({"word": "DELETE"})).await.expect(200);
    hide(&site, "items/2").await;
    admin.delete("/api/v1/items/3").await.expect(204);
    hide(&site, "items/11").await;
    closures::note(&site.app).await;
    site.edit_stored(4, |item| item["files"][0]["opens_on"] = json!("2999-01-01")).await;
    site.edit_stored(5, |item| item["files"] = json!([])).await;
    admin.patch("/api/v1/items/6", json!({"publish_date": "2999-01-01"})).await.expect(200);
    hide(&site, &format!("indexes/{hidden}")).await;
    assert!(admin.delete(&format!("/api/v1/indexes/{deleted}?children=delete")).await.status < 300);
    let newer = admin.post("/api/v1/indexes", json!({"name": {"en": "On hold"}})).await.expect(201);
    admin.patch("/api/v1/items/9", json!({"indexes": [newer["id"]]})).await.expect(200);
    assert!(admin.delete("/api/v1/items/10/versions/1").await.status < 300);
    admin.patch("/api/v1/items/11", json!({"public": true})).await.expect(200);
    let mut item_type = admin.get(BULLETIN).await.expect(200);
    let mut fields = item_type["fields"].as_array_mut().unwrap().iter_mut();
    fields.find(|field| field["id"] == "description").unwrap()["hidden"] = json!(true);
    admin.put(BULLETIN, item_type).await.expect(200);
    closures::note(&site.app).await;
    // This folds the record's parts.
    back_up(&site).await;

    let place = admin.get("/api/v1/backup-status").await.expect(200)["place"].take();
    let copy = Bunko::new().await;
    let restored = copy.run(&["restore", &format!("{}/1.json", place.as_str().unwrap())], 0);
    let items = [1, 2, 3, 4, 5, 6, 8, 9, 10];
    assert_eq!(
        restored["closed_again"],
        json!({"items": items, "indexes": [hidden, deleted], "item_types": [2], "replaced_files": [], "access": [], "need_password_link": [], "refused": []})
    );
    let server = copy.serve();
    let files = (1..=12).map(|id| format!("/record/{id}/files/a.txt"));
    for path in files.chain(["/record/10.1/files/a.txt".to_owned()]) {
        let is_open = async |guest: &Client| guest.get(&path).await.status == 200;
        assert_eq!(is_open(&server.guest).await, is_open(&site.guest).await, "{path}");
    }
    assert!(!server.guest.get(RECORDS).await.text().contains("内緒"));

    // The original went on running beside the copy. What the copy's staff opened stays open.
    let staff = copy.admin(&server);
    assert_eq!(staff.get("/api/v1/dashboard").await.expect(200)["follows_closures"], true);
    staff.delete("/api/v1/items/1/takedown").await.expect(200);
    hide(&site, "items/12").await;
    closures::note(&site.app).await;
    assert_eq!(copy.run(&["go-live"], 0)["closed_again"]["items"], json!([12]));
    server.guest.get("/records/12").await.expect(404);
}

#[actix_web::test]
async fn what_was_replaced_or_moved_and_then_closed_stays_closed() {
    let site = TestApp::start().await;
    let (admin, file) = (&site.admin, site.admin.upload("a.txt", b"names").await);
    let (later, moved) = (site.index(0, "Closed later").await, site.index(0, "Moved").await);
    for _ in 1..=3 {
        site.publish(with_files(&[&file])).await;
    }
    let zip = site.data.path().join("site.zip");
    backup::write(&site.app, &zip).await.unwrap();

    let redacted = admin.upload("a.txt", b"redacted").await;
    let embargoed = with(&redacted, json!({"opens_on": "2999-01-01", "leaves_earlier_open": true}));
    site.edit_stored(1, |item| item["files"] = json!([redacted])).await;
    site.edit_stored(2, |item| item["files"] = json!([embargoed])).await;
    admin.patch("/api/v1/items/3", json!({"indexes": [later]})).await.expect(200);
    admin.patch(&format!("/api/v1/indexes/{moved}"), json!({"parent": later})).await.expect(200);
    closures::note(&site.app).await;
    hide(&site, &format!("indexes/{later}")).await;
    closures::note(&site.app).await;

    let copy = Bunko::new().await;
    let closed = copy.run(&["restore", text(&zip)], 0)["closed_again"].take();
    assert_eq!((&closed["items"], &closed["replaced_files"]), (&json!([1, 3]), &json!([1])));
    assert_eq!(closed["indexes"], json!([later, moved]));
    let server = copy.serve();
    for (id, is_open) in [(1, false), (2, true), (3, false)] {
        let answer = server.guest.get(&format!("/record/{id}/files/a.txt")).await;
        assert_eq!(answer.status == 200, is_open, "{id}");
    }

    // The record is lost before the copy goes live.
    std::fs::remove_dir_all(site.data.path().join("backups")).unwrap();
    let went = copy.admin(&server).post("/api/v1/site/go-live", json!({})).await.expect(200);
    assert!(went["not_closed"][0]["en"].as_str().unwrap().contains("not there"), "{went}");
}

#[actix_web::test]
async fn the_record_is_followed_when_the_backups_move() {
    let site = TestApp::start().await;
    site.paper("題").await;
    let (zip, disk) = (site.data.path().join("site.zip"), site.data.path().join("disk"));
    backup::write(&site.app, &zip).await.unwrap();
    closures::note(&site.app).await;
    let config = Config { backup_to: Some(text(&disk).into()), ..Config::clone(&site.app.config) };
    let restarted = bunko::app::open(config, site.clock.clone()).await.unwrap();
    hide(&site, "items/1").await;
    closures::note(&restarted).await;

    // The new place has no record until a backup has made its folder.
    let early = Bunko::new().await;
    let refused = early.run(&["restore", text(&zip)], 1)["closed_again"]["refused"].take();
    assert!(refused[0]["en"].as_str().unwrap().contains(text(&disk)), "{refused}");
    assert_eq!(early.run(&["go-live"], 1)["closed_again"]["refused"], refused);

    site.admin.post("/api/v1/backups", json!({})).await.expect(202);
    kept_backups::run_if_due(&restarted, std::time::Duration::ZERO).await.unwrap();
    closures::note(&restarted).await;
    for options in [&[][..], &["--closures-from", text(&disk)]] {
        let restored = Bunko::new().await.run(&[&["restore", text(&zip)], options].concat(), 0);
        assert_eq!(restored["closed_again"]["items"], json!([1]));
    }
}

#[actix_web::test]
async fn a_record_that_was_left_behind_says_when_it_ends_and_is_forwarded_once_it_is_back() {
    let site = TestApp::start().await;
    site.paper("題").await;
    let [zip, old, away, disk] =
        ["site.zip", "backups", "away", "disk"].map(|name| site.data.path().join(name));
    backup::write(&site.app, &zip).await.unwrap();
    site.set_time("2031-04-01T00:00:00Z");
    closures::note(&site.app).await;

    std::fs::rename(&old, &away).unwrap();
    site.set_time("2031-05-01T00:00:00Z");
    let config = Config { backup_to: Some(text(&disk).into()), ..Config::clone(&site.app.config) };
    let restarted = bunko::app::open(config, site.clock.clone()).await.unwrap();
    site.admin.post("/api/v1/backups", json!({})).await.expect(202);
    kept_backups::run_if_due(&restarted, std::time::Duration::ZERO).await.unwrap();
    hide(&site, "items/1").await;
    closures::note(&restarted).await;
    std::fs::rename(&away, &old).unwrap();

    let ends_on =
        |answer: &Value| answer["closures_known_until"].as_str().unwrap()[..10].to_owned();
    let stale = Bunko::new().await;
    assert_eq!(ends_on(&stale.run(&["restore", text(&zip)], 0)), "2031-04-01");
    let server = stale.serve();
    assert_eq!(
        ends_on(&stale.admin(&server).get("/api/v1/dashboard").await.expect(200)),
        "2031-04-01"
    );

    closures::note(&restarted).await;
    let went = stale.run(&["go-live"], 0);
    assert_eq!(went["closed_again"]["items"], json!([1]));
    assert_eq!(ends_on(&went), "2031-05-01");
}

/// Brings a stopped site's record up to date, and gives its data folder.
async fn note_closures(stopped: &Bunko, beside: &TestApp) -> PathBuf {
    let data = stopped.folder.path().join("data");
    let config = Config {
        data: data.clone(),
        database_url: stopped.env.first().map(|(_, url)| url.clone()),
        ..Config::default()
    };
    closures::note(&bunko::app::open(config, beside.clock.clone()).await.unwrap()).await;
    data
}

#[actix_web::test]
async fn a_second_restore_follows_the_site_that_went_live_from_the_first() {
    let site = TestApp::start().await;
    site.paper("題").await;
    let zip = site.data.path().join("site.zip");
    backup::write(&site.app, &zip).await.unwrap();
    let first = Bunko::new().await;
    first.run(&["restore", text(&zip)], 0);
    first.run(&["go-live"], 0);
    let server = first.serve();
    first.admin(&server).patch("/api/v1/items/1", json!({"public": false})).await.expect(200);
    drop(server);
    let data = note_closures(&first, &site).await;

    let again = Bunko::new().await.run(&["restore", text(&zip), "--closures-from", text(&data)], 0);
    assert_eq!(again["closed_again"]["items"], json!([1]));
}

const OLD_PASSWORD: &str = "the first long password";

async fn set_password(guest: &Client, link: &Value, password: &str) -> crate::support::Answer {
    let link = link.to_string();
    let token = link.split_once('#').unwrap().1.split('"').next().unwrap();
    guest.post("/api/v1/password", json!({"token": token, "password": password})).await
}

async fn sign_in(guest: &Client, name: &str, password: &str) -> u16 {
    guest.post("/api/v1/session", json!({"name": name, "password": password})).await.status
}

#[actix_web::test]
async fn a_password_changed_on_a_site_from_an_older_backup_is_refused_after_a_newer_one() {
    let site = TestApp::start().await;
    for name in ["careful", "steady"] {
        let user = site.user(name, Role::Contributor).await;
        let path = format!("/api/v1/users/{}/password-link", user.user);
        let link: Value =
            serde_json::from_str(&site.admin.post(&path, json!({})).await.text()).unwrap();
        set_password(&site.guest, &link, OLD_PASSWORD).await.expect(200);
    }
    let [older, newer] = ["older.zip", "newer.zip"].map(|name| site.data.path().join(name));
    backup::write(&site.app, &older).await.unwrap();
    // The original's revisions run far ahead of those that the first restored site will reach.
    for _ in 0..200 {
        site.app.db.write().await.unwrap().commit().await.unwrap();
    }
    backup::write(&site.app, &newer).await.unwrap();
    let first = Bunko::new().await;
    first.run(&["restore", text(&older)], 0);
    first.run(&["go-live"], 0);
    let (server, link) = (first.serve(), first.run(&["password-link", "careful"], 0));
    set_password(&server.guest, &link, "the second long password").await.expect(200);
    drop(server);
    let data = note_closures(&first, &site).await;

    let second = Bunko::new().await;
    let again = second.run(&["restore", text(&newer), "--closures-from", text(&data)], 0);
    assert_eq!(again["closed_again"]["need_password_link"], json!(["careful"]));
    let server = second.serve();
    assert_eq!(sign_in(&server.guest, "careful", OLD_PASSWORD).await, 401);
    assert_eq!(sign_in(&server.guest, "steady", OLD_PASSWORD).await, 200);
}

#[actix_web::test]
async fn access_that_was_taken_away_after_the_backup_stays_away() {
    let site = TestApp::start().await;
    let left = site.user("left", Role::Contributor).await;
    let demoted = site.user("demoted", Role::RepositoryAdministrator).await;
    let careful = site.user("careful", Role::Contributor).await;
    let link = async |user: &Client| {
        let path = format!("/api/v1/users/{}/password-link", user.user);
        serde_json::from_str::<Value>(&site.admin.post(&path, json!({})).await.text()).unwrap()
    };
    set_password(&site.guest, &link(&demoted).await, OLD_PASSWORD).await.expect(200);
    let signed_in = set_password(&site.guest, &link(&careful).await, OLD_PASSWORD).await;
    let cookie = signed_in.header("set-cookie").split(';').next().unwrap().to_owned();
    let spent = link(&careful).await;
    let members = json!([{"user": demoted.user, "rank": "manager"}, {"user": careful.user}]);
    let group = json!({"name": "Lab", "members": members});
    let group = site.admin.post("/api/v1/groups", group).await.expect(201);
    let zip = site.data.path().join("site.zip");
    backup::write(&site.app, &zip).await.unwrap();

    set_account(&site, &left, json!({"active": false})).await;
    set_account(&site, &demoted, json!({"role": "general"})).await;
    // This revokes the user's token and session too.
    set_password(&site.guest, &spent, "the second long password").await.expect(200);
    let members = json!([{"user": demoted.user, "rank": "member"}]);
    let (path, smaller) = (format!("/api/v1/groups/{}", group["id"]), json!({"members": members}));
    site.admin.put(&path, with(&group, smaller)).await.expect(200);
    closures::note(&site.app).await;

    let copy = Bunko::new().await;
    let closed = copy.run(&["restore", text(&zip)], 0)["closed_again"].take();
    assert_eq!(closed["need_password_link"], json!(["careful"]));
    let server = copy.serve();
    let (guest, staff) = (&server.guest, copy.admin(&server));
    let role = async |header, value: &str| {
        let answer = guest.with_header(header, value).get("/api/v1/session").await;
        if answer.status == 401 { json!("guest") } else { answer.expect(200)["role"].take() }
    };
    for (user, expected) in [(&left, "guest"), (&demoted, "general"), (&careful, "guest")] {
        assert_eq!(role("authorization", user.authorization()).await, expected);
    }
    assert_eq!(role("cookie", &cookie).await, "guest");
    copy.run(&["token", "create", "left"], 1);
    assert_eq!(sign_in(guest, "careful", OLD_PASSWORD).await, 401);
    assert_eq!(sign_in(guest, "demoted", OLD_PASSWORD).await, 200);
    assert_ne!(set_password(guest, &spent, OLD_PASSWORD).await.status, 200);
    assert_eq!(staff.get("/api/v1/groups").await.expect(200)[0]["members"], members);

    // The original's next system administrator is newer than the backup.
    let successor = site.user("successor", Role::SystemAdministrator).await;
    let first = json!({"name": "admin", "display_name": "Admin", "role": "general"});
    successor.put("/api/v1/users/1", first).await.expect(200);
    let renamed = json!({"name": "careful", "display_name": "Renamed", "role": "contributor"});
    successor.put(&format!("/api/v1/users/{}", careful.user), renamed).await.expect(200);
    closures::note(&site.app).await;
    let fresh = copy.run(&["password-link", "careful"], 0);
    set_password(guest, &fresh, "the third long password").await.expect(200);
    assert_eq!(copy.run(&["go-live"], 0)["closed_again"]["need_password_link"], json!(["admin"]));
    assert_eq!(role("authorization", site.admin.authorization()).await, "guest");
    // What the copy itself gave out still works.
    assert_eq!(role("authorization", staff.authorization()).await, "system_administrator");
    assert_eq!(sign_in(guest, "careful", "the third long password").await, 200);
}

#[actix_web::test]
async fn a_zip_finds_the_record_or_says_that_there_is_none() {
    let site = TestApp::start().await;
    site.paper("題").await;
    let (zip, moved) = (site.data.path().join("site.zip"), site.data.path().join("moved"));
    backup::write(&site.app, &zip).await.unwrap();
    hide(&site, "items/1").await;
    closures::note(&site.app).await;
    let restore = async |options: &[&str], status| {
        Bunko::new().await.run(&[&["restore", text(&zip)], options].concat(), status)
    };
    assert_eq!(restore(&[], 0).await["closed_again"]["items"], json!([1]));
    assert_eq!(restore(&["--as-it-was"], 0).await["closed_again"], Value::Null);

    std::fs::rename(site.data.path().join("backups"), &moved).unwrap();
    assert_eq!(restore(&[], 0).await["closed_again"], Value::Null);
    let named = restore(&["--closures-from", text(&moved)], 0).await;
    assert_eq!(named["closed_again"]["items"], json!([1]));
    let wrong = restore(&["--closures-from", text(site.data.path())], 1).await;
    assert!(wrong["error"].as_str().unwrap().contains("has no record"), "{wrong}");
}

#[actix_web::test]
async fn a_server_keeps_the_record_by_itself() {
    let original = Bunko::new().await;
    original.run(&["demo", "--items", "1"], 0);
    original.run(&["backup", "site.zip"], 0);
    let server = original.serve();
    let notice = json!({"notice": {"en": "Rights"}});
    original.admin(&server).put("/api/v1/items/1/takedown", notice).await.expect(200);
    let (backups, zip) =
        ["data/backups", "site.zip"].map(|name| original.folder.path().join(name)).into();
    let is_noted = || {
        let site = std::fs::read_dir(&backups).ok()?.next()?.ok()?.path();
        let mut parts =
            std::fs::read_dir(site.join("closures")).ok()?.flatten().map(|part| part.path());
        parts.find(|part| {
            part.extension().is_some_and(|ending| ending == "json")
                && std::fs::read_to_string(part).is_ok_and(|text| text.contains("Rights"))
        })
    };
    crate::support::until(async || is_noted().is_some()).await;
    drop(server);
    let restored = Bunko::new().await.run(&["restore", text(&zip)], 0);
    assert_eq!(restored["closed_again"]["items"], json!([1]));
}
