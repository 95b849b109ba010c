//! Sites in one process: what they share, and what outlasts the closing of one.

use std::sync::Arc;

use actix_web::test::TestRequest;
use bunko::app::{self, App};
use bunko::platform::config::Config;
use bunko::reading::{search, usage};
use bunko::records::items;
use bunko::site::policy::Actor;
use bunko_shared::ItemId;
use tempfile::TempDir;

use crate::support::TestApp;

const NOW: &str = "2027-04-01T00:00:00Z";

async fn open_again(site: &TestApp) -> Arc<App> {
    app::open(Config::clone(&site.app.config), site.clock.clone()).await.unwrap()
}

#[actix_web::test]
async fn sites_at_the_same_revision_get_their_own_answers() {
    let mut sites = Vec::new();
    for title in ["琵琶湖の記録", "摩周岳の記録"] {
        let site = TestApp::start().await;
        site.paper(title).await;
        sites.push((site, title));
    }
    for (site, title) in sites.iter().chain(&sites) {
        for path in ["/api/v1/search?q=記録", "/api/v1/top-page"] {
            assert!(site.guest.get(path).await.text().contains(title), "{path}");
        }
        assert_eq!(site.guest.finds("琵琶").await.len(), usize::from(title.contains("琵琶")));
    }
}

#[actix_web::test]
async fn a_site_that_is_opened_again_keeps_its_counts_and_no_other_site_has_them() {
    let start = async || {
        let site = TestApp::start_with(|config| config.requests_per_minute = 1).await;
        site.set_time(NOW);
        site
    };
    let (site, other) = (start().await, start().await);
    let (request, now) = (TestRequest::default().to_http_request(), NOW.parse().unwrap());
    let is_let_in = async |app: &App| {
        let guess = app.rate_limits.throttled(&request, "admin", now, async { Ok(false) }).await;
        (guess.is_ok(), app.rate_limits.admit_guest(&request, now).await.is_ok())
    };
    for _ in 0..10 {
        assert!(is_let_in(&*open_again(&site).await).await.0);
    }
    assert_eq!(is_let_in(&*open_again(&site).await).await, (false, false));
    assert_eq!(is_let_in(&other.app).await, (true, true));
}

#[actix_web::test]
async fn a_double_click_counts_once_though_the_site_closed_between() {
    let agent = "Mozilla/5.0 (Windows NT 10.0; Win64; x64; rv:140.0) Gecko/20100101 Firefox/140.0";
    let request = TestRequest::default().insert_header(("user-agent", agent)).to_http_request();
    for site in [TestApp::start().await, TestApp::start().await] {
        let id = site.paper("論文").await;
        for _ in 0..2 {
            site.set_time(NOW);
            let app = open_again(&site).await;
            let item = items::store::get(app.db.read(), ItemId(id)).await.unwrap();
            let guest = app.viewer(Actor::GUEST).await.unwrap();
            usage::count_view(&app, &request, &guest, &item.filing);
            usage::save(&app).await.unwrap();
        }
        let counted = site.admin.get(&format!("/api/v1/items/{id}/usage")).await.expect(200);
        assert_eq!(counted["total"]["views"], 1, "{counted}");
    }
}

#[actix_web::test]
async fn a_closed_site_lets_go_of_its_index() {
    let site = TestApp::start().await;
    let first = site.paper("湖の記録").await;
    let app = open_again(&site).await;
    let guest = app.viewer(Actor::GUEST).await.unwrap();
    assert_eq!(search::matching_ids(&app, &guest, "q=湖").await.unwrap(), [ItemId(first)]);
    drop(app);
    let second = site.paper("岳の記録").await;
    assert_eq!(site.guest.finds("岳").await, [second]);
}

#[actix_web::test]
async fn the_sites_of_a_host_have_one_reserve_on_its_disk() {
    let host = TempDir::new().unwrap();
    for _ in 0..2 {
        let site = TestApp::start_with(|config| {
            config.hosted_in = Some(host.path().to_owned());
            std::fs::write(config.data.join("reserve"), "from an earlier `serve`").unwrap();
        })
        .await;
        site.app.reserve.top_up().unwrap();
        assert!(!site.data.path().join("reserve").exists());
        assert!(host.path().join("reserve").metadata().unwrap().len() > 0);
    }
}
