//! A start takes the item table from its file, and never believes a row that is no longer true.

use std::fs;
use std::path::PathBuf;
use std::sync::Arc;

use bunko::app::{self, App};
use bunko::platform::config::Config;
use bunko::reading::desk;
use bunko::reading::search::holding::Verdict;
use bunko::reading::search::{self, briefs, item_table};
use bunko::site::http::Paging;
use bunko::site::policy::Actor;
use bunko_shared::ItemId;
use bunko_shared::search::{Facet, SearchAddress, SearchResults};
use serde_json::json;

use crate::search_suggestions::hide_field;
use crate::support::command::Bunko;
use crate::support::{TestApp, fixtures};

fn file(site: &TestApp) -> PathBuf {
    site.data.path().join("item-table")
}

async fn by(site: &TestApp, name: &str) -> i64 {
    let mut paper = fixtures::paper(&format!("{name}の論文"));
    paper["metadata"]["creator"] = json!([{"jpcoar:creatorName": [{"value": name}]}]);
    site.publish(paper).await
}

async fn start_with(site: &TestApp, change: impl FnOnce(&mut Config)) -> Arc<App> {
    let mut config = Config::clone(&site.app.config);
    change(&mut config);
    app::open(config, site.clock.clone()).await.unwrap()
}

async fn start(site: &TestApp) -> Arc<App> {
    start_with(site, |_| {}).await
}

async fn results(app: &App) -> SearchResults {
    let (guest, address) =
        (app.viewer(Actor::GUEST).await.unwrap(), SearchAddress::parse("sort=wtl"));
    search::find(app, &guest, &address, Paging::default()).await.unwrap()
}

async fn values(app: &App, facet: Facet) -> String {
    let counts = results(app).await.facets.into_iter().find(|counts| counts.facet == facet);
    Vec::from_iter(counts.unwrap().values.into_iter().map(|value| value.value)).join(" ")
}

async fn run(site: &TestApp, sql: &str) {
    let tx = site.app.db.write().await.unwrap();
    tx.run(sql, []).await.unwrap();
    tx.commit().await.unwrap();
}

/// Item 1 is by Aoki in the file and by Baba in the database, which shows where its row came from.
async fn site_with_a_marked_file() -> TestApp {
    let site = TestApp::start().await;
    site.set_time("2030-04-01T03:00:00Z");
    by(&site, "Aoki").await;
    desk::finish(&site.app).await;
    run(&site, "UPDATE item_versions SET metadata = REPLACE(metadata, 'Aoki', 'Baba')").await;
    assert_eq!(values(&*start(&site).await, Facet::Author).await, "Aoki");
    site
}

#[actix_web::test]
async fn a_start_reads_only_what_changed_and_answers_as_before() {
    let site = site_with_a_marked_file().await;
    for name in ["Chiba", "Doi", "Endo"] {
        by(&site, name).await;
    }
    let mut embargoed = fixtures::paper("待機");
    embargoed["files"] = json!([site.admin.upload("a.txt", b"text").await]);
    embargoed["files"][0]["opens_on"] = json!("2030-05-01");
    site.publish(embargoed).await;
    desk::finish(&site.app).await;
    site.admin.patch("/api/v1/items/2", json!({"public": false})).await.expect(200);
    assert!(site.admin.try_delete("/api/v1/items/3").await.is_some_and(|status| status < 300));
    by(&site, "Fujii").await;

    let started = start(&site).await;
    assert_eq!(values(&started, Facet::Author).await, "Aoki Endo Fujii 見本, 花子");
    assert_eq!(results(&started).await, results(&site.app).await);
    let pending = item_table::read(&started, |table| {
        Vec::from_iter(table.holdings.iter().map(|holding| holding.verdict == Verdict::Pending))
    });
    assert_eq!(pending, [false, true, false, false, false, true]);

    let holds = |text: &str| {
        String::from_utf8_lossy(&fs::read(file(&site)).unwrap()).to_lowercase().contains(text)
    };
    assert!(holds("doi"));
    desk::finish(&started).await;
    assert!(!holds("doi") && holds("fujii"));

    assert!(values(&started, Facet::Access).await.contains("embargoed"));
    site.set_time("2030-05-01T03:00:00Z");
    assert!(!values(&*start(&site).await, Facet::Access).await.contains("embargoed"));
    hide_field(&site, "creator").await;
    assert_eq!(values(&*start(&site).await, Facet::Author).await, "");
}

#[actix_web::test]
async fn a_file_that_is_cut_or_damaged_is_not_believed() {
    let site = site_with_a_marked_file().await;
    let whole = fs::read(file(&site)).unwrap();
    for at in (0..whole.len()).step_by(whole.len() / 5).chain([7, whole.len() - 1]) {
        let mut damaged = whole.clone();
        damaged[at] ^= 0x40;
        for bytes in [&whole[..at], &damaged] {
            fs::write(file(&site), bytes).unwrap();
            assert_eq!(values(&*start(&site).await, Facet::Author).await, "Baba", "{at}");
        }
    }
}

#[actix_web::test]
async fn a_file_of_another_build_zone_day_or_database_is_not_believed() {
    let site = site_with_a_marked_file().await;
    let authors = async |app: Arc<App>| values(&app, Facet::Author).await;
    let other_build = std::env::current_exe().unwrap();
    assert_eq!(
        authors(start_with(&site, |config| config.program = other_build).await).await,
        "Baba"
    );
    let zone = chrono_tz::Asia::Seoul;
    assert_eq!(authors(start_with(&site, |config| config.time_zone = zone).await).await, "Baba");

    // As if it had been put back from a copy, and another edit had got the same revision.
    run(&site, "UPDATE items SET updated_at = updated_at + 1").await;
    assert_eq!(authors(start(&site).await).await, "Baba");
    run(&site, "UPDATE items SET updated_at = updated_at - 1").await;
    assert_eq!(authors(start(&site).await).await, "Aoki");
    // As a restore leaves it.
    run(&site, "UPDATE site_state SET database_id = 'another'").await;
    assert_eq!(authors(start(&site).await).await, "Baba");

    desk::finish(&site.app).await;
    assert_eq!(authors(start(&site).await).await, "Aoki");
    site.set_time("2030-03-01T03:00:00Z");
    let started = start(&site).await;
    item_table::refresh(&started).await.unwrap();
    assert!(item_table::read(&started, |table| table.first_value(Facet::Author, "Aoki").is_none()));
}

#[actix_web::test]
async fn a_long_item_is_read_once_for_all_after_a_start_or_a_change_of_display() {
    let site = TestApp::start().await;
    let mut paper = fixtures::paper("大きな共同研究");
    let author = |n| json!({"jpcoar:creatorName": [{"value": format!("Mihon {n}")}]});
    paper["metadata"]["creator"] = (0..400).map(author).collect();
    let long = [ItemId(site.publish(paper).await)];
    desk::finish(&site.app).await;
    let app = start(&site).await;
    item_table::refresh(&app).await.unwrap();
    let reads = async |ids: &[ItemId], is_feed: bool| {
        let (guest, before) = (app.viewer(Actor::GUEST).await.unwrap(), app.db.reads());
        let count = match is_feed {
            true => briefs::abridged(&app, &guest, ids).await.unwrap().len(),
            false => briefs::summaries(&app, &guest, ids).await.unwrap().len(),
        };
        assert_eq!(count, ids.len());
        app.db.reads() - before
    };
    let for_nothing = reads(&[], false).await;
    assert_eq!(reads(&long, false).await, for_nothing);
    assert!(reads(&long, true).await > for_nothing);
    assert_eq!(reads(&long, true).await, for_nothing);

    let display = json!({"thumbnail_width": 160, "assume_japanese": true});
    site.admin.put("/api/v1/settings/display", display).await.expect(200);
    assert!(reads(&long, false).await > for_nothing);
    assert_eq!(reads(&long, false).await, for_nothing);
}

#[actix_web::test]
async fn a_command_leaves_the_file_and_no_backup_has_it() {
    let bunko = Bunko::new().await;
    bunko.run(&["demo", "--items", "2"], 0);
    assert!(bunko.folder.path().join("data/item-table").is_file());
    bunko.run(&["backup", "a.zip"], 0);
    let backup = fs::read(bunko.folder.path().join("a.zip")).unwrap();
    assert!(!String::from_utf8_lossy(&backup).contains("item-table"));
}
