//! A data folder that is copied by hand calls nobody until it goes live, and one that is moved goes on.

use std::fs;
use std::path::Path;

use bunko::app;
use bunko::platform::config::Config;
use bunko::program::backups::closures;
use bunko::program::backups::copy::{Since, go_live, is_made_by_hand, set_apart_by_hand};
use serde_json::json;
use tempfile::TempDir;

use crate::support::TestApp;
use crate::support::command::Bunko;

fn copy_database(from: &Path, to: &Path) {
    fs::create_dir(to).unwrap();
    for name in ["bunko.sqlite", "bunko.sqlite-wal"] {
        if from.join(name).exists() {
            fs::copy(from.join(name), to.join(name)).unwrap();
        }
    }
}

#[actix_web::test]
async fn a_folder_copied_by_hand_is_a_copy_and_a_moved_one_stays_live() {
    let site = TestApp::start_with(|config| config.database_url = None).await;
    let (folders, admin) = (TempDir::new().unwrap(), site.admin_actor().await);
    let [copied, renamed] = ["a", "b"].map(|name| folders.path().join(name));
    let was_copy = async |data: &Path| {
        let config = Config { data: data.to_owned(), ..Config::clone(&site.app.config) };
        let app = app::open(config, site.clock.clone()).await.unwrap();
        let was_copy = go_live(&app, &admin, None).await.unwrap().is_some();
        app.db.close().await;
        was_copy
    };
    copy_database(site.data.path(), &copied);
    assert!(was_copy(&copied).await);
    assert!(!was_copy(&copied).await);
    assert!(!site.app.db.site().await.unwrap().is_copy().unwrap());

    fs::rename(&copied, &renamed).unwrap();
    assert!(!was_copy(&renamed).await);
}

async fn copied_by_hand(data: &Path) -> Bunko {
    let copy = Bunko { env: Vec::new(), ..Bunko::new().await };
    copy_database(data, &copy.folder.path().join("data"));
    copy
}

#[actix_web::test]
async fn a_copy_keeps_clear_of_the_originals_ids_and_closes_what_that_closed() {
    let site = TestApp::start_with(|config| config.database_url = None).await;
    site.paper("題").await;
    closures::note(&site.app).await;
    let moved = copied_by_hand(site.data.path()).await;
    assert_eq!(moved.run(&["go-live", "--nothing-lost"], 0)["next_item_id"], 2);

    let copy = copied_by_hand(site.data.path()).await;
    site.admin.patch("/api/v1/items/1", json!({"public": false})).await.expect(200);
    closures::note(&site.app).await;
    let went = copy.run(&["go-live"], 0);
    assert!(went["next_item_id"].as_i64().unwrap() > 1_000_000_000, "{went}");
    assert_eq!(went["closed_again"]["items"], json!([1]));

    // The first site's record is of no concern to a later copy.
    fs::remove_dir_all(site.data.path().join("backups")).unwrap();
    let later = copied_by_hand(&copy.folder.path().join("data")).await;
    assert_eq!(later.run(&["go-live"], 0)["closed_again"]["refused"], json!([]));
}

#[actix_web::test]
async fn a_copy_in_the_originals_very_file_shares_no_name_with_it() {
    let site = TestApp::start_with(|config| config.database_url = None).await;
    let (db, tenant) = (&site.app.db, site.app.db.tenant().await.unwrap());
    let tx = db.write().await.unwrap();
    set_apart_by_hand(&tx, &site.app.config, Since::Unknown, None).await.unwrap();
    tx.commit().await.unwrap();
    assert_ne!(db.tenant().await.unwrap(), tenant);
    assert!(is_made_by_hand(&site.app).await.unwrap());
}
