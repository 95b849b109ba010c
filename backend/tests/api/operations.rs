use std::collections::BTreeSet;

use bunko::app;
use bunko::program::operations::verify::verify;
use serde_json::{Value, json};

use crate::deposit::drafted;
use crate::support::command::Bunko;
use crate::support::{Client, TestApp, fixtures};

async fn contents(client: &Client) -> Value {
    let item = client.get("/api/v1/items/1").await.expect(200);
    let file = client.get(item["files"][0]["url"].as_str().unwrap()).await.body;
    json!([
        client.get("/api/v1/items?size=100").await.expect(200),
        client.get("/api/v1/indexes").await.expect(200),
        item["fields"],
        item["doi"],
        file
    ])
}

#[actix_web::test]
async fn a_live_backup_restores_whole_on_either_database() {
    let source = Bunko::new().await;
    source.run(&["demo", "--items", "12"], 0);
    source.write("data/bunko.toml", "session_hours = 3\n");
    let server = source.serve();
    let admin = source.admin(&server);
    admin.post("/api/v1/items/1/doi", json!({"agency": "JaLC"})).await.expect(201);
    admin.patch("/api/v1/items/2", json!({"public": false})).await.expect(200);
    let expected = contents(&server.guest).await;
    let mut backup = source.folder.path().join("backup.zip");
    source.run(&["backup", backup.to_str().unwrap()], 0);
    assert!(admin.get("/api/v1/dashboard").await.expect(200)["last_backup"].is_string());
    assert!(
        source.run(&["restore", backup.to_str().unwrap()], 1)["error"]
            .as_str()
            .unwrap()
            .contains("already a site")
    );

    // On PostgreSQL this goes to SQLite and back.
    let copies = [Bunko { env: Vec::new(), ..Bunko::new().await }, Bunko::new().await];
    for copy in &copies {
        assert_eq!(
            copy.run(&["restore", backup.to_str().unwrap(), "--nothing-lost"], 0)["items"],
            12
        );
        assert_eq!(
            std::fs::read_to_string(copy.folder.path().join("data/bunko.toml")).unwrap(),
            "session_hours = 3\n"
        );
        let server = copy.serve();
        assert_eq!(contents(&server.guest).await, expected);
        backup = copy.folder.path().join("again.zip");
        copy.run(&["backup", backup.to_str().unwrap()], 0);
        assert_eq!(
            copy.admin(&server).post("/api/v1/items", fixtures::paper("続き")).await.expect(201)["id"],
            13
        );
    }
}

#[actix_web::test]
async fn a_damaged_backup_restores_nothing() {
    let (source, copy) = (Bunko::new().await, Bunko::new().await);
    source.run(&["demo", "--items", "3"], 0);
    source.run(&["backup", "backup.zip"], 0);
    let sound = std::fs::read(source.folder.path().join("backup.zip")).unwrap();
    let mut damaged = sound.clone();
    damaged[sound.windows(4).position(|bytes| bytes == b"%PDF").unwrap()] = b'!';
    copy.write("damaged.zip", damaged);
    copy.write("cut.zip", &sound[..sound.len() / 2]);
    copy.write("sound.zip", &sound);
    copy.run(&["restore", "damaged.zip"], 1);
    copy.run(&["restore", "cut.zip"], 1);
    assert_eq!(copy.run(&["restore", "sound.zip"], 0)["ok"], true);
}

#[actix_web::test]
async fn one_rotten_file_is_named_and_spoils_no_backup() {
    let (source, copy) = (Bunko::new().await, Bunko::new().await);
    source.run(&["demo", "--items", "3"], 0);
    let server = source.serve();
    let item = source.admin(&server).get("/api/v1/items/1/deposit").await.expect(200);
    let sha256 = item["files"][0]["sha256"].as_str().unwrap();
    let backup = copy.folder.path().join("backup.zip");
    source.run(&["backup", backup.to_str().unwrap()], 0);
    let last_backup = async || {
        source.admin(&server).get("/api/v1/dashboard").await.expect(200)["last_backup"].take()
    };
    let (sound, sound_at) = (std::fs::read(&backup).unwrap(), last_backup().await);
    source.write(format!("data/files/{}/{sha256}", &sha256[..2]), "rotten");
    let written = source.run(&["backup", backup.to_str().unwrap()], 1);
    assert_eq!(written["faults"][0]["code"], "file_damaged");
    assert!(std::fs::read(&backup).unwrap() == sound && last_backup().await == sound_at);
    let restored = copy.run(&["restore", written["file"].as_str().unwrap()], 1);
    assert_eq!(
        (&restored["items"], &restored["faults"][0]["code"]),
        (&json!(3), &json!("file_missing"))
    );
}

#[actix_web::test]
async fn an_empty_site_replaces_no_backup_and_a_restored_one_can_skip_lost_ids() {
    let (source, wrong, copy) = (Bunko::new().await, Bunko::new().await, Bunko::new().await);
    source.run(&["demo", "--items", "1"], 0);
    let backup = copy.folder.path().join("backup.zip");
    source.run(&["backup", backup.to_str().unwrap()], 0);
    wrong.run(&["backup", backup.to_str().unwrap()], 1);
    assert_eq!(copy.run(&["restore", "backup.zip", "--next-item-id", "500"], 0)["items"], 1);
    let server = copy.serve();
    let next = copy.admin(&server).post("/api/v1/items", fixtures::paper("続き")).await;
    assert_eq!(next.expect(201)["id"], 500);
}

#[actix_web::test]
async fn damage_shows_on_the_dashboard_and_stops_no_backup() {
    let site = TestApp::start().await;
    let shown = async || {
        site.admin.get("/api/v1/dashboard").await.expect(200)["last_verification"]["faults"][0]["code"].take()
    };
    let mut paper = fixtures::paper("題");
    paper["files"] = json!([site.admin.upload("thesis.txt", b"one").await]);
    drafted(&site.admin, paper.clone()).await;
    let sha256 = paper["files"][0]["sha256"].as_str().unwrap();
    std::fs::remove_file(site.data.path().join("files").join(&sha256[..2]).join(sha256)).unwrap();
    verify(&site.app).await.unwrap();
    assert_eq!(shown().await, "file_missing");

    site.paper("題").await;
    let damage = async |sql| {
        let tx = site.app.db.write().await.unwrap();
        tx.run(sql, []).await.unwrap();
        tx.commit().await.unwrap();
    };
    damage("UPDATE item_versions SET files = '{'").await;
    let backup = site.data.path().join("backup.zip");
    let written = bunko::program::backups::backup::write(&site.app, &backup).await.unwrap();
    assert_eq!((written.items, written.faults[0].code.as_str()), (1, "file_list_damaged"));
    verify(&site.app).await.unwrap();
    assert_eq!(shown().await, "file_list_damaged");

    damage("ALTER TABLE uploads RENAME TO gone").await;
    verify(&site.app).await.unwrap_err();
    assert_eq!(shown().await, "verification_unfinished");
}

#[actix_web::test]
async fn a_database_put_back_under_a_running_server_is_not_served_from() {
    let site = TestApp::start().await;
    site.paper("題").await;
    let set_revision = async |revision: i64| {
        let other = app::open((*site.app.config).clone(), site.clock.clone()).await.unwrap();
        let tx = other.db.write().await.unwrap();
        tx.run("UPDATE site_state SET revision = $1", [revision.into()]).await.unwrap();
        tx.commit().await.unwrap();
    };
    for revision in [1, 1000] {
        set_revision(revision).await;
        site.guest.get("/api/v1/items/1").await.problem(503, "database_went_back");
        site.admin.post("/api/v1/indexes", json!({})).await.problem(503, "database_went_back");
    }
}

#[actix_web::test]
async fn verify_finds_a_changed_file_a_lost_file_a_cycle_and_a_hidden_doi() {
    let site = TestApp::start().await;
    let mut paper = fixtures::paper("題");
    paper["files"] = json!([
        site.admin.upload("changed.txt", b"one").await,
        site.admin.upload("lost.txt", b"two").await
    ]);
    site.publish(paper.clone()).await;
    site.admin.post("/api/v1/items/1/doi", json!({"agency": "JaLC"})).await.expect(201);
    assert_eq!(verify(&site.app).await.unwrap().faults, []);

    let stored = |position: usize| {
        let sha256 = paper["files"][position]["sha256"].as_str().unwrap();
        site.data.path().join("files").join(&sha256[..2]).join(sha256)
    };
    std::fs::write(stored(0), b"ONE").unwrap();
    std::fs::remove_file(stored(1)).unwrap();
    let tx = site.app.db.write().await.unwrap();
    tx.run("UPDATE indexes SET parent_id = id", []).await.unwrap();
    tx.commit().await.unwrap();
    let mut codes: Vec<String> =
        verify(&site.app).await.unwrap().faults.into_iter().map(|fault| fault.code).collect();
    codes.sort();
    assert_eq!(codes, ["doi_hidden", "file_damaged", "file_missing", "index_adrift"]);
}

#[actix_web::test]
async fn verify_names_each_item_whose_rows_do_not_agree() {
    let site = TestApp::start().await;
    for id in 1..=6 {
        site.paper("題").await;
        if id > 2 {
            let path = format!("/api/v1/items/{id}/doi");
            site.admin.post(&path, json!({"agency": "JaLC"})).await.expect(201);
        }
    }
    let tx = site.app.db.write().await.unwrap();
    for damage in [
        "UPDATE items SET serial = serial + 1 WHERE id = 1",
        "DELETE FROM item_indexes WHERE item_id = 2",
        "UPDATE pids SET item_id = 99 WHERE item_id = 3",
        "UPDATE pids SET status = 'RESERVED' WHERE item_id = 4",
        "UPDATE oai_records SET deleted = TRUE WHERE item_id = 5",
    ] {
        tx.run(damage, []).await.unwrap();
    }
    tx.commit().await.unwrap();
    let faults = verify(&site.app).await.unwrap().faults;
    let mut found =
        Vec::from_iter(faults.iter().map(|fault| (fault.code.as_str(), fault.item.unwrap().0)));
    found.sort_unstable();
    assert_eq!(
        found,
        [
            ("doi_adrift", 4),
            ("doi_adrift", 99),
            ("doi_hidden", 5),
            ("doi_hidden", 99),
            ("item_without_index", 2),
            ("item_without_version", 1),
        ]
    );
}

#[actix_web::test]
async fn data_of_a_newer_version_is_refused() {
    let site = TestApp::start().await;
    let tx = site.app.db.write().await.unwrap();
    tx.run("INSERT INTO seaql_migrations (version, applied_at) VALUES ('m9999_future', 0)", [])
        .await
        .unwrap();
    tx.commit().await.unwrap();
    let refusal = app::open((*site.app.config).clone(), site.clock.clone()).await.err().unwrap();
    assert!(format!("{refusal:#}").contains("newer Bunko"), "{refusal:#}");
}

#[actix_web::test]
async fn the_audit_log_tells_who_changed_an_item() {
    let site = TestApp::start().await;
    let id = site.paper("題").await;
    site.admin.patch(&format!("/api/v1/items/{id}"), json!({"public": false})).await.expect(200);
    let log = site.admin.get(&format!("/api/v1/audit-log?q=item:{id}")).await.expect(200);
    let entries: Vec<_> = log["hits"]
        .as_array()
        .unwrap()
        .iter()
        .map(|entry| json!([entry["action"], entry["user"]["name"]]))
        .collect();
    assert_eq!(json!(entries), json!([["item.change", "admin"], ["item.create", "admin"]]));
    site.guest.get("/api/v1/audit-log").await.expect(401);
}

#[actix_web::test]
async fn a_static_export_has_the_public_pages_and_files_and_nothing_hidden() {
    let bunko = Bunko::new().await;
    bunko.run(&["demo", "--items", "0"], 0);
    let server = bunko.serve();
    let admin = bunko.admin(&server);
    let mut paper = fixtures::paper("公開の題");
    paper["files"] = json!([
        admin.upload("本文 1.txt", b"open").await,
        admin.upload("closed.txt", b"closed").await,
        admin.upload("demo.PHP.txt", b"<?php").await
    ]);
    paper["files"][1]["access"] = json!("signed_in");
    for public in [true, false] {
        paper["public"] = json!(public);
        admin.post("/api/v1/items", paper.clone()).await.expect(201);
    }
    let mut report = bunko.run(&["export-static", "out"], 0);
    assert!(report.as_object_mut().unwrap().remove("lists").unwrap().as_u64().unwrap() > 1);
    assert_eq!(
        report,
        json!({"pages": 2, "articles": 8, "files": 1, "left_out": ["/record/1/files/demo.PHP.txt"], "errors": []})
    );
    let read =
        |path: &str| std::fs::read_to_string(bunko.folder.path().join("out").join(path)).unwrap();
    let page = read("records/1/index.html");
    assert!(page.contains("公開の題") && !page.contains(".wasm"), "{page}");
    assert_eq!(read("record/1/files/本文 1.txt"), "open");
    assert_eq!(read("records/1/files/本文 1.txt"), "open");
    assert_eq!(read("record/1/file_preview/本文 1.txt"), "open");
    assert!(read("record/1/contents/本文 1.txt/index.html").contains("open</pre>"));
    assert_eq!(bunko.folder.path().join("out/record/1/contents").read_dir().unwrap().count(), 1);
    assert!(
        read("index.html").contains("/c/letters")
            && read("c/letters/index.html").contains("文学部")
    );
    assert_eq!(bunko.folder.path().join("out/record/1/files").read_dir().unwrap().count(), 1);
    bunko.run(&["export-static", "out"], 1);
}

#[actix_web::test]
async fn a_static_exports_lists_lead_to_every_public_item_by_year_and_by_index() {
    let bunko = Bunko::new().await;
    bunko.run(&["demo", "--items", "0"], 0);
    let server = bunko.serve();
    let admin = bunko.admin(&server);
    for number in 0..103 {
        let mut paper = fixtures::paper("論文");
        paper["public"] = json!(number < 102);
        admin.post("/api/v1/items", paper).await.expect(201);
    }
    bunko.run(&["export-static", "out"], 0);
    let out = bunko.folder.path().join("out");
    for (start, way) in [("/browse", "/browse/years/"), ("/", "/browse/indexes/")] {
        let (mut pending, mut seen) = (vec![start.to_owned()], BTreeSet::new());
        while let Some(path) = pending.pop() {
            let page = std::fs::read_to_string(out.join(&path[1..]).join("index.html")).unwrap();
            assert!(!page.contains("search_type"), "{page}");
            for link in page.split(" href=\"").skip(1) {
                let link = link.split('"').next().unwrap();
                if seen.insert(link.to_owned()) && link.starts_with(way) {
                    pending.push(link.to_owned());
                }
            }
        }
        assert_eq!(seen.iter().filter(|link| link.starts_with("/records/")).count(), 102, "{way}");
        assert!(!seen.contains("/records/103"));
    }
}
