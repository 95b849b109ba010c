//! The edit lease, in process and on the Redis that `BUNKO_TEST_REDIS_URL` names.

use std::net::TcpListener;

use bunko::app;
use bunko::platform::clock::Clock;
use bunko::platform::config::Config;
use bunko::platform::leases::{LIFETIME, Lease};
use bunko::records::workflow;
use bunko_shared::accounts::Role;
use bunko_shared::workflow::Decide;
use bunko_shared::{ItemId, UserId};
use deadpool_redis::redis::{self, cmd};
use futures_util::future::join;
use serde_json::json;

use crate::deposit::decide;
use crate::support::activities::{advance, edited, started, submitted};
use crate::support::{Client, TestApp, fixtures};

/// A contributor who has published item 1.
async fn owner_of_item(site: &TestApp) -> Client {
    let owner = site.user("hanako", Role::Contributor).await;
    advance(&site.admin, &submitted(&owner, "論文").await, 1).await;
    owner
}

async fn save(user: &Client, activity: &str) -> u16 {
    user.put(&format!("{activity}/draft"), json!({"deposit": fixtures::paper("改訂")})).await.status
}

/// Each test has a database of that Redis to itself, since they all use item 1.
fn redis_url(database: u8) -> String {
    let server =
        std::env::var("BUNKO_TEST_REDIS_URL").expect("./dev starts the Redis that this test needs");
    format!("{server}/{database}")
}

async fn keeps_a_second_editor_out(site: &TestApp) {
    let owner = owner_of_item(site).await;
    let click = || owner.post("/api/v1/activities", json!({"item": 1}));
    let mut clicks = <[_; 2]>::from(join(click(), click()).await);
    clicks.sort_by_key(|answer| answer.status);
    let activity = format!("/api/v1/activities/{}", clicks[0].expect(201)["id"].as_str().unwrap());
    clicks[1].problem(409, "item_being_edited");

    let held = site
        .admin
        .post("/api/v1/activities", json!({"item": 1}))
        .await
        .problem(409, "edit_lease_held");
    assert!(held["message"]["en"].as_str().unwrap().starts_with("hanako is editing"));
    assert_eq!(site.admin.get(&activity).await.expect(200)["editor"]["name"], "hanako");
    assert_eq!((save(&site.admin, &activity).await, save(&owner, &activity).await), (409, 200));

    site.admin.post(&format!("{activity}/lease"), json!({})).await.expect(200);
    assert_eq!((save(&site.admin, &activity).await, save(&owner, &activity).await), (200, 409));
    owner.post(&format!("{activity}/lease"), json!({})).await.expect(403);
    decide(&site.admin, &activity, json!({"decision": "cancel"})).await;
    started(&owner, json!({"item": 1})).await;
}

#[actix_web::test]
async fn the_lease_stops_a_double_click_and_a_second_editor() {
    keeps_a_second_editor_out(&TestApp::start().await).await;
}

#[actix_web::test]
async fn on_redis_the_lease_has_wekos_key_and_reaches_other_servers() {
    let url = redis_url(3);
    let site = TestApp::start_with(|config| config.redis_url = Some(url.clone())).await;
    keeps_a_second_editor_out(&site).await;

    let mut connection =
        redis::Client::open(url).unwrap().get_multiplexed_async_connection().await.unwrap();
    let left: i64 =
        cmd("PTTL").arg("pid_1_will_be_edit").query_async(&mut connection).await.unwrap();
    assert!((1..=LIFETIME.num_milliseconds()).contains(&left), "{left}");
    let other_server = app::open(Config::clone(&site.app.config), Clock::default()).await.unwrap();
    assert_eq!(other_server.leases.take(ItemId(1), UserId(1)).await, Lease::HeldBy(UserId(2)));
}

#[actix_web::test]
async fn sites_in_one_process_share_no_lease() {
    let (first, second, item) = (TestApp::start().await, TestApp::start().await, ItemId(1));
    assert_eq!(first.app.leases.take(item, UserId(7)).await, Lease::Taken);
    assert_eq!(second.app.leases.take(item, UserId(8)).await, Lease::Taken);
    second.app.leases.release(item).await;
    assert_eq!(second.app.leases.holder(item).await, None);
    assert_eq!(first.app.leases.holder(item).await, Some(UserId(7)));
}

#[actix_web::test]
async fn sites_on_one_redis_share_no_lease_and_no_rate_limit() {
    let start = async || {
        let site = TestApp::start_with(|config| {
            (config.redis_url, config.requests_per_minute) = (Some(redis_url(4)), 1)
        })
        .await;
        site.set_time("2027-04-01T03:00:00Z");
        site
    };
    let (first, second, item) = (start().await, start().await, ItemId(1));
    for (site, user) in [(&first, UserId(7)), (&second, UserId(8))] {
        assert_eq!(site.app.leases.take(item, user).await, Lease::Taken);
        let node = app::open(Config::clone(&site.app.config), Clock::default()).await.unwrap();
        assert_eq!(node.leases.take(item, UserId(9)).await, Lease::HeldBy(user));
        site.guest.get("/api/v1/items").await.expect(200);
        site.guest.get("/api/v1/items").await.problem(429, "too_many_requests");
    }
    second.app.leases.release(item).await;
    assert_eq!(second.app.leases.holder(item).await, None);
    assert_eq!(first.app.leases.holder(item).await, Some(UserId(7)));
}

#[actix_web::test]
async fn saving_goes_on_when_redis_does_not_answer() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("redis://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || listener.incoming().for_each(drop));
    let site = TestApp::start_with(|config| config.redis_url = Some(url)).await;
    let item = site.paper("論文").await;
    let activity = edited(&site.admin, item, |deposit| {
        deposit["metadata"]["title"][0]["value"] = json!("改訂")
    })
    .await;
    site.admin
        .post("/api/v1/activities", json!({"item": item}))
        .await
        .problem(409, "item_being_edited");
    advance(&site.admin, &activity, 3).await;
    assert_eq!(site.guest.get("/api/v1/items/1").await.expect(200)["title"], "改訂");
}

#[actix_web::test]
async fn a_lease_expires_and_a_refused_start_takes_none() {
    let site = TestApp::start().await;
    let owner = owner_of_item(&site).await;
    site.user("other", Role::Contributor)
        .await
        .post("/api/v1/activities", json!({"item": 1}))
        .await
        .expect(403);
    site.admin
        .post("/api/v1/activities", json!({"item": 1, "workflow": 99}))
        .await
        .problem(422, "no_workflow");
    let activity = started(&owner, json!({"item": 1})).await;
    assert_eq!(save(&site.admin, &activity).await, 409);
    site.clock.set(site.clock.now() + LIFETIME);
    assert_eq!(save(&site.admin, &activity).await, 200);
}

#[actix_web::test]
async fn the_refused_half_of_a_double_click_leaves_the_lease_to_the_other() {
    let site = TestApp::start().await;
    let owner = owner_of_item(&site).await;
    let activity = started(&owner, json!({"item": 1})).await;
    // So that it is the refused request that takes the lease.
    site.app.leases.release(ItemId(1)).await;
    owner.post("/api/v1/activities", json!({"item": 1})).await.problem(409, "item_being_edited");
    assert_eq!(save(&site.admin, &activity).await, 409);
}

#[actix_web::test]
async fn after_a_reopening_someone_else_finishes_the_kept_draft() {
    let site = TestApp::start().await;
    let owner = owner_of_item(&site).await;
    let activity = started(&owner, json!({"item": 1})).await;
    assert_eq!(save(&owner, &activity).await, 200);

    let restarted = app::open(Config::clone(&site.app.config), site.clock.clone()).await.unwrap();
    let take = || restarted.leases.take(ItemId(1), UserId(site.admin.user));
    // The process keeps the lease to its end, though the site was opened again.
    assert_eq!(take().await, Lease::HeldBy(UserId(owner.user)));
    site.clock.set(site.clock.now() + LIFETIME);
    assert_eq!(take().await, Lease::Taken);
    let (admin, id) = (site.admin_actor().await, activity.rsplit('/').next().unwrap());
    let tx = restarted.db.write().await.unwrap();
    for _ in 0..3 {
        workflow::service::decide(&tx, &admin, id, Decide::default(), None).await.unwrap();
    }
    tx.commit().await.unwrap();
    assert_eq!(site.guest.get("/api/v1/items/1").await.expect(200)["title"], "改訂");
}
