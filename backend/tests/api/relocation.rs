//! A data folder that is copied by hand calls nobody until it goes live, and one that is moved goes on.

use std::fs;
use std::path::Path;

use bunko::app;
use bunko::platform::config::Config;
use bunko::program::operations::copy::go_live;
use tempfile::TempDir;

use crate::support::TestApp;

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
    let [copied, renamed, moved] = ["a", "b", "c"].map(|name| folders.path().join(name));
    let was_copy = async |data: &Path| {
        let config = Config { data: data.to_owned(), ..Config::clone(&site.app.config) };
        let app = app::open(config, site.clock.clone()).await.unwrap();
        let was_copy = go_live(&app, &admin).await.unwrap().is_some();
        app.db.close().await;
        was_copy
    };
    copy_database(site.data.path(), &copied);
    assert!(was_copy(&copied).await);
    assert!(!was_copy(&copied).await);
    assert!(!site.app.db.site().await.unwrap().is_copy().unwrap());

    fs::rename(&copied, &renamed).unwrap();
    assert!(!was_copy(&renamed).await);
    // As `mv` does between disks.
    copy_database(&renamed, &moved);
    fs::remove_dir_all(&renamed).unwrap();
    assert!(!was_copy(&moved).await);
}
