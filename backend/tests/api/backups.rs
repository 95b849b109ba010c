//! The backups that a site takes by itself.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use bunko::app;
use bunko::platform::config::Config;
use bunko::program::backups::copy::is_made_by_hand;
use bunko::program::backups::kept_backups::{look_for, run_if_due};
use bunko::program::operations::verify::verify;
use bunko::records::files::orphans;
use bunko_shared::accounts::Role;
use chrono::TimeDelta;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::support::command::Bunko;
use crate::support::imports::unzip;
use crate::support::researchmap_stand_in::KEY;
use crate::support::{Client, TestApp, fixtures, until};

const LONG_UP: Duration = Duration::from_secs(3600);

async fn status(admin: &Client) -> Value {
    admin.get("/api/v1/backup-status").await.expect(200)
}

async fn listed(admin: &Client) -> Vec<Value> {
    admin.get("/api/v1/backups").await.expect(200).as_array().unwrap().clone()
}

async fn ids(admin: &Client) -> Vec<i64> {
    listed(admin).await.iter().map(|backup| backup["id"].as_i64().unwrap()).collect()
}

pub async fn back_up(site: &TestApp) -> Value {
    site.admin.post("/api/v1/backups", json!({})).await.expect(202);
    run_if_due(&site.app, Duration::ZERO).await.unwrap();
    status(&site.admin).await
}

/// For the real program, which takes it in the background.
pub async fn backed_up(admin: &Client) -> Value {
    admin.post("/api/v1/backups", json!({})).await.expect(202);
    until(async || status(admin).await["stage"].is_null()).await;
    status(admin).await
}

/// Gives where the file lies in a store.
async fn deposit(site: &TestApp, content: &str) -> String {
    let (mut paper, file) =
        (fixtures::paper(content), site.admin.upload("a.txt", content.as_bytes()).await);
    paper["files"] = json!([file]);
    site.publish(paper).await;
    let sha256 = file["sha256"].as_str().unwrap();
    format!("files/{}/{sha256}", &sha256[..2])
}

async fn shelf(admin: &Client) -> PathBuf {
    status(admin).await["place"].as_str().unwrap().into()
}

async fn site_keeping(number: u32, place: &Path) -> TestApp {
    let place = Some(place.display().to_string());
    TestApp::start_with(|config| (config.backup_to, config.backups_kept) = (place, number)).await
}

fn pass(site: &TestApp, time: TimeDelta) {
    site.clock.set(site.clock.now() + time);
}

#[actix_web::test]
async fn one_is_taken_each_day_by_one_node_and_tried_each_week() {
    let site = TestApp::start().await;
    let due = async |now: &str, uptime| {
        site.set_time(now);
        let (one, other) =
            tokio::join!(run_if_due(&site.app, uptime), run_if_due(&site.app, uptime));
        one.and(other).unwrap();
        ids(&site.admin).await.first().copied()
    };
    pass(&site, TimeDelta::minutes(50));
    assert_eq!(due(&site.clock.now().to_rfc3339(), LONG_UP).await, None, "a new site waits");
    // The server was down at three.
    assert_eq!(due("2090-04-01T15:00:00+09:00", Duration::from_secs(10)).await, None);
    assert_eq!(status(&site.admin).await["is_overdue"], true);
    assert_eq!(due("2090-04-01T15:10:00+09:00", LONG_UP).await, Some(1));
    let first = status(&site.admin).await;
    assert_eq!(first["last_trial"]["faults"], json!([]), "{first}");
    assert_eq!((&first["same_disk"], &first["is_overdue"]), (&json!(true), &json!(false)));
    assert_eq!(
        site.admin.get("/api/v1/dashboard").await.expect(200)["last_backup"],
        first["last_backup"]
    );
    assert_eq!(due("2090-04-02T02:59:00+09:00", LONG_UP).await, Some(1));
    assert_eq!(due("2090-04-02T03:00:00+09:00", LONG_UP).await, Some(2));
    assert_eq!(status(&site.admin).await["last_trial"], first["last_trial"]);
    assert_eq!(due("2090-04-08T15:00:00+09:00", LONG_UP).await, Some(3));
    assert_ne!(status(&site.admin).await["last_trial"], first["last_trial"]);
    assert_eq!(fs::read_dir(site.data.path().join("backup-scratch")).unwrap().count(), 0);
    assert_eq!(due("2089-01-01T12:00:00+09:00", LONG_UP).await, Some(4), "the clock was put right");

    let off = TestApp::start_with(|config| config.backup_daily = false).await;
    pass(&off, TimeDelta::days(3));
    run_if_due(&off.app, LONG_UP).await.unwrap();
    assert!(listed(&off.admin).await.is_empty());
}

#[actix_web::test]
async fn only_new_files_are_copied_and_only_unnamed_ones_pruned() {
    let place = TempDir::new().unwrap();
    let (site, neighbour) =
        (site_keeping(2, place.path()).await, site_keeping(1, place.path()).await);
    let theirs = deposit(&neighbour, "theirs").await;
    back_up(&neighbour).await;
    let first = deposit(&site, "first").await;
    let unused = site.app.blobs.put_bytes("unused").await.unwrap().sha256;
    let unused = format!("files/{}/{unused}", &unused[..2]);
    back_up(&site).await;
    let folder = shelf(&site.admin).await;
    let copied_at = || folder.join(&first).metadata().unwrap().modified().unwrap();
    let first_copied_at = copied_at();

    fs::remove_file(site.data.path().join(&unused)).unwrap();
    deposit(&site, "second").await;
    back_up(&site).await;
    let latest = listed(&site.admin).await.remove(0);
    assert_eq!((&latest["files"], &latest["new_files"]), (&json!(2), &json!(1)));
    assert!(folder.join(&unused).exists(), "backup 1 still names it");

    // The site loses a file, and its backups do not.
    fs::remove_file(site.data.path().join(&first)).unwrap();
    assert_eq!(back_up(&site).await["failure"], Value::Null);
    assert_eq!(ids(&site.admin).await, [3, 2]);
    assert!(!folder.join(&unused).exists() && !folder.join("1.dump").exists());
    assert_eq!(copied_at(), first_copied_at);
    assert_eq!(ids(&neighbour.admin).await, [1]);
    assert!(shelf(&neighbour.admin).await.join(theirs).exists());

    let refusal = Bunko::new().await.run(&["restore", place.path().to_str().unwrap()], 1);
    assert!(refusal["error"].as_str().unwrap().contains("several sites"), "{refusal}");
    for (address, items) in [(folder.clone(), 2), (folder.join("2.json"), 2)] {
        assert_eq!(
            Bunko::new().await.run(&["restore", address.to_str().unwrap()], 0)["items"],
            items
        );
    }
}

#[actix_web::test]
async fn a_faulty_backup_pushes_out_no_sound_one() {
    let place = TempDir::new().unwrap();
    let site = site_keeping(1, place.path()).await;
    let file = deposit(&site, "sound").await;
    back_up(&site).await;
    let folder = shelf(&site.admin).await;

    // Rot on the shelf is found by the next trial, and mended by the backup after it.
    fs::write(folder.join(&file), "rotte").unwrap();
    pass(&site, TimeDelta::days(7));
    assert_eq!(back_up(&site).await["last_trial"]["faults"][0]["code"], "file_damaged");
    assert_eq!(ids(&site.admin).await, [2, 1]);
    let mended = back_up(&site).await;
    assert_eq!(mended["last_trial"]["faults"], json!([]));
    assert_eq!(ids(&site.admin).await, [3]);

    // Rot in the site, before any backup has the file.
    fs::write(site.data.path().join(deposit(&site, "later").await), "rotte").unwrap();
    back_up(&site).await;
    let failed = back_up(&site).await;
    assert_eq!(failed["failure"]["cause"]["code"], "backup_incomplete");
    assert_eq!(failed["last_backup"], mended["last_backup"]);
    assert_eq!(ids(&site.admin).await, [5, 3]);
    let copy = Bunko::new().await;
    let refusal = copy.run(&["restore", place.path().to_str().unwrap()], 1);
    assert!(refusal["error"].as_str().unwrap().contains("3.json"), "{refusal}");
    assert_eq!(copy.run(&["restore", folder.join("3.json").to_str().unwrap()], 0)["items"], 1);
}

#[actix_web::test]
async fn a_system_administrator_downloads_one_that_restores_and_that_is_logged() {
    let site = TestApp::start().await;
    let file = deposit(&site, "thesis").await;
    let librarian = site.user("librarian", Role::RepositoryAdministrator).await;
    librarian.post("/api/v1/backups", json!({})).await.expect(403);
    assert_eq!(site.admin.post("/api/v1/backups", json!({})).await.expect(202)["stage"], "waiting");
    site.admin.post("/api/v1/backups", json!({})).await.problem(409, "backup_under_way");
    run_if_due(&site.app, Duration::ZERO).await.unwrap();

    // The site's own upkeep takes no notice of the backups in its folder.
    assert_eq!(verify(&site.app).await.unwrap().faults, []);
    assert_eq!(orphans::collect(&site.app).await.unwrap(), 0);
    assert_eq!(site.app.blobs.list().await.unwrap().len(), 1);
    fs::remove_file(site.data.path().join(&file)).unwrap();

    librarian.get("/api/v1/backups/1/archive").await.expect(403);
    site.admin.get("/api/v1/backups/2/archive").await.expect(404);
    let copy = Bunko::new().await;
    copy.write("site.zip", site.admin.get("/api/v1/backups/1/archive").await.body);
    let restored = copy.run(&["restore", "site.zip"], 0);
    assert_eq!((&restored["items"], &restored["files"]), (&json!(1), &json!(1)));
    let log = site.admin.get("/api/v1/audit-log").await.text();
    assert!(log.contains("backup.start") && log.contains("backup.download"), "{log}");

    fs::remove_file(shelf(&site.admin).await.join(&file)).unwrap();
    site.admin.get("/api/v1/backups/1/archive").await.problem(409, "backup_files_gone");
}

#[actix_web::test]
async fn a_download_with_megabytes_of_files_arrives_whole() {
    let site = TestApp::start().await;
    let noise = Vec::from_iter(std::iter::repeat_with(rand::random::<u8>).take(3 << 20));
    let mut paper = fixtures::paper("thesis");
    paper["files"] = json!([site.admin.upload("data.bin", &noise).await]);
    site.publish(paper).await;
    back_up(&site).await;

    let copy = Bunko::new().await;
    copy.write("site.zip", site.admin.get("/api/v1/backups/1/archive").await.body);
    assert_eq!(copy.run(&["restore", "site.zip"], 0)["files"], 1);
    assert_eq!(copy.run(&["verify"], 0)["faults"], json!([]));
}

#[actix_web::test]
async fn a_killed_backup_counts_as_none_and_is_taken_again() {
    let site = TestApp::start().await;
    deposit(&site, "thesis").await;
    pass(&site, TimeDelta::days(1));
    let incoming = shelf(&site.admin).await.join("incoming");
    let writing = async {
        while fs::read_dir(&incoming).map_or(0, Iterator::count) == 0 {
            tokio::task::yield_now().await;
        }
    };
    tokio::select! {
        biased;
        () = writing => {}
        _ = run_if_due(&site.app, LONG_UP) => panic!("it was not stopped"),
    }
    fs::write(incoming.join(".tmp-left"), "half a dump").unwrap();
    assert_eq!(status(&site.admin).await["stage"], "copying");

    pass(&site, TimeDelta::minutes(2));
    run_if_due(&site.app, LONG_UP).await.unwrap();
    assert_eq!(status(&site.admin).await["failure"]["cause"]["code"], "backup_interrupted");
    assert!(listed(&site.admin).await.is_empty());
    assert_eq!(fs::read_dir(&incoming).unwrap().count(), 0);

    pass(&site, TimeDelta::hours(1));
    run_if_due(&site.app, LONG_UP).await.unwrap();
    assert_eq!(status(&site.admin).await["failure"], Value::Null);
    assert_eq!(ids(&site.admin).await, [1]);
}

#[actix_web::test]
async fn a_restored_copy_leaves_the_backups_of_the_live_site_alone() {
    let place = TempDir::new().unwrap();
    let site = site_keeping(2, place.path()).await;
    deposit(&site, "thesis").await;
    back_up(&site).await;
    back_up(&site).await;
    let (before, address) = (listed(&site.admin).await, place.path().to_str().unwrap());

    let mut copy = Bunko::new().await;
    copy.env
        .extend([("BUNKO_BACKUP_TO", address.to_owned()), ("BUNKO_BACKUPS_KEPT", "1".to_owned())]);
    copy.run(&["restore", address], 0);
    let server = copy.serve();
    let admin = copy.admin(&server);
    assert_eq!(status(&admin).await["daily_hour"], Value::Null);
    assert_eq!(backed_up(&admin).await["failure"], Value::Null);
    assert_eq!(ids(&admin).await, [1]);
    assert_eq!(listed(&site.admin).await, before);
}

#[actix_web::test]
async fn a_backup_that_another_node_cannot_see_does_not_count() {
    let (place, elsewhere) = (TempDir::new().unwrap(), TempDir::new().unwrap());
    let site = site_keeping(2, place.path()).await;
    let first = back_up(&site).await;
    assert!(look_for(&site.app, 1).await.unwrap());
    assert_eq!(status(&site.admin).await, first);

    pass(&site, TimeDelta::hours(1));
    assert_ne!(back_up(&site).await["last_backup"], first["last_backup"]);
    let backup_to = Some(elsewhere.path().display().to_string());
    let config = Config { backup_to, ..Config::clone(&site.app.config) };
    let other = app::open(config, site.clock.clone()).await.unwrap();
    assert!(look_for(&other, 2).await.unwrap());
    // A write of its own makes this node read the other's.
    site.paper("題").await;
    let after = status(&site.admin).await;
    assert_eq!(after["failure"]["cause"]["code"], "backup_not_shared");
    assert_eq!(after["last_backup"], first["last_backup"]);
}

#[actix_web::test]
async fn a_wrong_place_is_named_and_its_secrets_are_not() {
    let bunko = Bunko::new().await;
    bunko.write("data/bunko.toml", "backup_to = 's3://key:hunter2@bucket/backups'");
    let refusal = bunko.run(&["verify"], 1).to_string();
    assert!(refusal.contains("`backup_to`") && !refusal.contains("hunter2"), "{refusal}");

    bunko.write("a-file", "");
    let site = site_keeping(1, &bunko.folder.path().join("a-file")).await;
    assert_eq!(back_up(&site).await["failure"]["cause"]["code"], "backup_failed");
}

#[actix_web::test]
async fn a_daily_backup_does_not_make_its_folder_again_under_a_mount_point() {
    let place = TempDir::new().unwrap();
    let site = site_keeping(2, place.path()).await;
    back_up(&site).await;
    let folder = shelf(&site.admin).await;
    fs::remove_dir_all(&folder).unwrap();
    site.set_time(&(site.app.db.now() + TimeDelta::days(2)).to_rfc3339());
    run_if_due(&site.app, LONG_UP).await.unwrap();
    assert_eq!(status(&site.admin).await["failure"]["cause"]["code"], "backup_folder_gone");
    assert!(!folder.exists());
    assert_eq!(back_up(&site).await["failure"], Value::Null);
}

#[actix_web::test]
async fn a_data_folder_copied_by_hand_leaves_the_first_sites_backups_alone() {
    let (place, folder) = (TempDir::new().unwrap(), TempDir::new().unwrap());
    let backup_to = Some(place.path().display().to_string());
    // A folder on PostgreSQL is only another node.
    let site =
        TestApp::start_with(|config| (config.backup_to, config.database_url) = (backup_to, None))
            .await;
    back_up(&site).await;
    back_up(&site).await;
    assert!(!is_made_by_hand(&site.app).await.unwrap());
    let before = listed(&site.admin).await;

    for name in ["bunko.sqlite", "bunko.sqlite-wal"] {
        fs::copy(site.data.path().join(name), folder.path().join(name)).unwrap();
    }
    let data = folder.path().to_owned();
    let config = Config { data, backups_kept: 1, ..Config::clone(&site.app.config) };
    let twin = app::open(config, site.clock.clone()).await.unwrap();
    bunko::program::backups::copy::go_live(&twin, &site.admin_actor().await, None).await.unwrap();
    pass(&site, TimeDelta::days(2));
    run_if_due(&twin, LONG_UP).await.unwrap();
    assert_eq!(fs::read_dir(place.path()).unwrap().count(), 2);
    assert_eq!(listed(&site.admin).await, before);
    assert!(is_made_by_hand(&twin).await.unwrap() && !is_made_by_hand(&site.app).await.unwrap());
}

#[actix_web::test]
async fn a_database_is_told_from_its_twin_in_another_cluster() {
    let site = TestApp::start().await;
    if site.app.config.database_url.is_some() {
        let sql = "SELECT system_identifier::text FROM pg_control_system()";
        let cluster: String = site.app.db.read().value(sql, []).await.unwrap();
        assert!(site.app.db.whereabouts().await.unwrap().ends_with(&format!(" {cluster}")));
    }
}

#[actix_web::test]
async fn a_download_has_no_key_of_an_outside_service() {
    let site = TestApp::start().await;
    let settings = "undo_days = 45\nsmtp_url = 'smtp://user:hunter2@mail.example'\n# was hunter2";
    fs::write(site.data.path().join("bunko.toml"), settings).unwrap();
    let key = json!({"options": {"client_id": "library"}, "private_key": KEY.serialize_pem()});
    site.admin.put("/api/v1/researchmap/settings", key).await.expect(200);
    back_up(&site).await;
    let holds = |zip: &[u8], text: &str| {
        unzip(zip).iter().any(|(_, bytes)| String::from_utf8_lossy(bytes).contains(text))
    };
    let kept = fs::read(shelf(&site.admin).await.join("1.dump")).unwrap();
    let download = site.admin.get("/api/v1/backups/1/archive").await.body;
    for secret in ["PRIVATE KEY", "hunter2"] {
        assert!(holds(&kept, secret) && !holds(&download, secret), "{secret}");
    }
    assert!(holds(&download, "undo_days = 45") && holds(&download, "library"));
}

#[actix_web::test]
async fn a_restore_keeps_the_sound_files_that_are_there_and_mends_the_rest() {
    let site = TestApp::start().await;
    let (sound, damaged) = (deposit(&site, "sound").await, deposit(&site, "damaged").await);
    back_up(&site).await;
    let zip = site.data.path().join("site.zip");
    fs::write(&zip, site.admin.get("/api/v1/backups/1/archive").await.body).unwrap();
    for backup in [shelf(&site.admin).await, zip] {
        let copy = Bunko::new().await;
        let data = copy.folder.path().join("data");
        copy.write(data.join(&sound), "sound");
        copy.write(data.join(&damaged), "rotten!");
        let inode = || data.join(&sound).metadata().unwrap().ino();
        let before = inode();
        copy.run(&["restore", backup.to_str().unwrap()], 0);
        assert_eq!(inode(), before);
        assert_eq!(fs::read(data.join(&damaged)).unwrap(), b"damaged");
    }
}
