//! A restore reopens nothing that the original is known to have closed after the backup.

use std::path::Path;

use bunko::program::operations::{backup, closures};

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
        json!({"items": items, "indexes": [hidden, deleted], "item_types": [2], "refused": []})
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
