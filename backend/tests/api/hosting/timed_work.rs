//! A site that nobody asks for is closed, and still does its work.

use std::sync::Arc;
use std::time::Duration;

use bunko::app::{self, App};
use bunko::platform::clock::Clock;
use bunko::platform::config::Config;
use bunko::program::host::folder::Folder;
use bunko::program::host::{self, Host, Limits};
use bunko::site::db::{Conn, Db};
use bunko::site::jobs;
use chrono::TimeDelta;
use serde_json::json;

use super::{Consortium, at, publish_first, until_state};
use crate::support::{fixtures, until};

/// Asks the database without opening the site.
async fn count(sites: &Consortium, sql: &str) -> i64 {
    let config = Config::load(&sites.path("a")).unwrap();
    let read = async |conn: &Conn| Ok(conn.value(sql, []).await?);
    Db::peek(&config, read).await.unwrap()
}

async fn open(sites: &Consortium, clock: &Clock) -> Arc<App> {
    app::open(Config::load(&sites.path("a")).unwrap(), clock.clone()).await.unwrap()
}

#[actix_web::test]
async fn a_closed_site_ends_an_embargo_runs_a_job_and_takes_its_backup() {
    let sites = Consortium::new();
    sites.found("a", "draw_thumbnails = false").await;
    let clock = Clock::default();
    let first = sites.host(&[]);
    let admin = sites.admin(&first, "a");
    publish_first(&admin, "論文").await;
    let mut deposit = fixtures::paper("公開前");
    deposit["publish_date"] = json!((clock.now() + TimeDelta::days(5)).date_naive());
    admin.post("/api/v1/items", deposit).await.expect(201);
    assert!(first.terminate().success());

    let limits = Limits { idle: Duration::ZERO, open_sites: 1, stall_seconds: 30 };
    let host = Host::new(&sites.path(""), limits, clock.clone()).unwrap();
    let watching = actix_web::rt::spawn(host::watch(host.clone()));
    let folder = Folder::read(&sites.path(""), "a").unwrap();
    until(async || folder.is_held()).await;
    until(async || !folder.is_held()).await;

    // As a command would, and due after the site has closed again.
    let command = open(&sites, &clock).await;
    let tx = command.db.write().await.unwrap();
    let kind = bunko::program::address::HANDLER.kind;
    jobs::enqueue(&tx, kind, "later", &0, TimeDelta::minutes(5)).await.unwrap();
    tx.commit().await.unwrap();
    command.db.close().await;
    until(async || folder.is_held()).await;
    let waiting = "SELECT COUNT(*) FROM jobs WHERE subject = 'later'";
    assert_eq!(count(&sites, waiting).await, 1);
    clock.set(clock.now() + TimeDelta::minutes(10));
    until(async || count(&sites, waiting).await == 0).await;
    until(async || !folder.is_held()).await;

    let waking = "SELECT COUNT(*) FROM items WHERE wakes_on IS NOT NULL";
    assert_eq!(count(&sites, waking).await, 1);
    clock.set(clock.now() + TimeDelta::days(7));
    until(async || count(&sites, waking).await == 0).await;
    until(async || host::health::of_all(&sites.path("")).await.unwrap()[0].last_backup.is_some())
        .await;
    watching.abort();
    host.close().await;
}

#[actix_web::test]
async fn an_idle_site_is_closed_with_its_counts_saved_and_opens_for_the_next_reader() {
    let sites = Consortium::new();
    sites.found("a", "").await;
    let host = sites.host(&["--idle-seconds", "0"]);
    let admin = sites.admin(&host, "a");
    publish_first(&admin, "琵琶湖の魚").await;
    let reader = at(&host, "a").with_header("user-agent", "Mozilla/5.0 (X11; Linux) Firefox/140.0");
    assert_eq!(reader.get("/records/1").await.status, 200);
    until_state(&host, "a", "closed").await;
    let open_files = std::fs::read_dir(format!("/proc/{}/fd", host.id())).into_iter().flatten();
    let open_files = Vec::from_iter(open_files.filter_map(|it| it.ok()?.path().read_link().ok()));
    assert!(!open_files.iter().any(|file| file.starts_with(sites.path("a"))), "{open_files:?}");

    let asking = (0..8).map(|_| reader.get("/api/v1/search?q=琵琶湖"));
    for answer in futures_util::future::join_all(asking).await {
        assert_eq!(answer.expect(200)["total"], 1);
    }
    assert_eq!(admin.get("/api/v1/items/1/usage").await.expect(200)["total"]["views"], 1);
}
