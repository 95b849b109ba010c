//! A service or a node that goes silent, as against one that stops and refuses connections.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

use actix_web::http::Method;
use actix_web::{HttpRequest, HttpResponse, HttpServer, web};
use bunko::platform::config::Config;
use sea_orm::{ConnectionTrait, Database};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use url::Url;

use crate::support::command::Bunko;
use crate::support::{TestApp, fixtures, until};

const ITEM: &str = "/api/v1/items/1";

/// A line to a service. Once it is cut, its connections stay open and pass nothing on, and they stay
/// so when it is mended, as after a failover.
struct Line {
    url: String,
    /// Odd while it is cut.
    turns: Arc<AtomicU32>,
}

impl Line {
    fn to(service: &str) -> Self {
        let mut url = Url::parse(service).unwrap();
        let target = format!("{}:{}", url.host_str().unwrap(), url.port().unwrap());
        let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
        listener.set_nonblocking(true).unwrap();
        url.set_host(Some("127.0.0.1")).unwrap();
        url.set_port(Some(listener.local_addr().unwrap().port())).unwrap();
        let line = Self { url: url.into(), turns: Arc::default() };
        let (listener, turns) = (TcpListener::from_std(listener).unwrap(), line.turns.clone());
        tokio::spawn(async move {
            while let Ok((near, _)) = listener.accept().await {
                let (turns, far) = (turns.clone(), TcpStream::connect(&target).await.unwrap());
                let born = turns.load(Ordering::SeqCst);
                let is_whole =
                    move || born.is_multiple_of(2) && turns.load(Ordering::SeqCst) == born;
                let ((near_in, near_out), (far_in, far_out)) =
                    (near.into_split(), far.into_split());
                tokio::spawn(pass(near_in, far_out, is_whole.clone()));
                tokio::spawn(pass(far_in, near_out, is_whole));
            }
        });
        line
    }

    fn cut_or_mend(&self) {
        self.turns.fetch_add(1, Ordering::SeqCst);
    }
}

async fn pass(
    mut from: impl AsyncRead + Unpin,
    mut to: impl AsyncWrite + Unpin,
    is_whole: impl Fn() -> bool,
) {
    let mut bytes = [0; 8192];
    while let Ok(length @ 1..) = from.read(&mut bytes).await {
        if is_whole() && to.write_all(&bytes[..length]).await.is_err() {
            return;
        }
    }
    if !is_whole() {
        std::future::pending::<()>().await;
    }
}

/// Sooner than any limit on a call to a service that is alive.
async fn without_hanging<T>(work: impl Future<Output = T>) -> T {
    tokio::time::timeout(Duration::from_secs(100), work).await.expect("it hangs")
}

#[actix_web::test]
async fn a_silent_postgres_gives_503_and_the_site_recovers_by_itself() {
    let mut line = None;
    let site = TestApp::start_with(|config| {
        line = config.database_url.as_deref().map(Line::to);
        config.database_url = line.as_ref().map(|line| line.url.clone());
    })
    .await;
    let Some(line) = line else { return };
    site.paper("琵琶湖").await;
    site.guest.get(ITEM).await.expect(200);
    let tx = site.app.db.write().await.unwrap();
    tx.run("UPDATE items SET public = false", []).await.unwrap();
    line.cut_or_mend();
    let (read, written, committed) = without_hanging(async {
        let saving = site.admin.post("/api/v1/items", fixtures::paper("魚"));
        tokio::join!(site.guest.get(ITEM), saving, tx.commit())
    })
    .await;
    assert_eq!([read.status, written.status, committed.unwrap_err().status().as_u16()], [503; 3]);

    // The server has heard nothing more from the writer either, and takes its lock away.
    line.cut_or_mend();
    until(async || site.admin.post("/api/v1/items", fixtures::paper("魚")).await.status == 201)
        .await;
    until(async || site.guest.get(ITEM).await.status == 200).await;
}

#[actix_web::test]
async fn a_long_statement_and_a_wait_for_it_are_not_taken_for_silence() {
    let site = TestApp::start().await;
    if !site.app.db.read().is_postgres() {
        return;
    }
    let other =
        bunko::app::open(Config::clone(&site.app.config), site.clock.clone()).await.unwrap();
    let tx = other.db.write().await.unwrap();
    let sleeping = async {
        tx.run("SELECT pg_sleep(9)", []).await.unwrap();
        tx.commit().await.unwrap();
    };
    assert_eq!(tokio::join!(sleeping, site.paper("琵琶湖")).1, 1);
}

#[actix_web::test]
async fn a_read_that_runs_out_of_time_is_cancelled_on_the_server_and_nobody_elses_is() {
    let site = TestApp::start().await;
    let conn = site.app.db.read();
    if !conn.is_postgres() {
        return;
    }
    let frozen = site.app.db.frozen().await.unwrap();
    // An operator's script, with Bunko's own address and role.
    let script = Database::connect(site.app.config.database_url.clone().unwrap()).await.unwrap();
    let (read, backed_up, scripted) = tokio::join!(
        conn.run("SELECT pg_sleep(3600)", []),
        frozen.run("SELECT pg_sleep(122)", []),
        script.execute_unprepared("SELECT pg_sleep(122)"),
    );
    assert_eq!(read.unwrap_err().status(), 503);
    backed_up.unwrap();
    scripted.unwrap();
    let node = bunko::app::open(Config::clone(&site.app.config), site.clock.clone()).await.unwrap();
    let name = "SELECT current_setting('application_name')";
    let own: String = conn.value(name, []).await.unwrap();
    assert_ne!(own, node.db.read().value::<String>(name, []).await.unwrap());
    let asleep = "SELECT COUNT(*) FROM pg_stat_activity \
                  WHERE datname = current_database() AND wait_event = 'PgSleep'";
    until(async || conn.value::<i64>(asleep, []).await.unwrap() == 0).await;
}

#[actix_web::test]
async fn a_silent_meilisearch_or_redis_holds_up_nothing_else() {
    // The system takes its connections, and nobody reads them.
    let silent = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = silent.local_addr().unwrap();
    let site = TestApp::start_with(|config| {
        config.meilisearch_url = Some(format!("http://{address}"));
        config.redis_url = Some(format!("redis://{address}"));
    })
    .await;
    without_hanging(async {
        site.paper("琵琶湖").await;
        site.guest.get("/api/v1/search?q=琵琶湖").await.problem(503, "search_unavailable");
        site.guest.get("/records/1").await.expect(200);
    })
    .await;
}

#[actix_web::test]
async fn a_silent_s3_gives_503_and_the_site_recovers_by_itself() {
    // A bucket that takes everything and has nothing.
    let bucket = async |request: HttpRequest, _: web::Bytes| match *request.method() {
        Method::PUT => HttpResponse::Ok().insert_header(("etag", "\"1\"")).finish(),
        _ => HttpResponse::NotFound().finish(),
    };
    let s3 = HttpServer::new(move || actix_web::App::new().default_service(web::to(bucket)));
    let s3 = s3.workers(1).bind("127.0.0.1:0").unwrap();
    let line = Line::to(&format!("http://{}", s3.addrs()[0]));
    actix_web::rt::spawn(s3.run());
    let mut bunko = Bunko::new().await;
    for (name, value) in [
        ("BUNKO_STORAGE_URL", "s3://bunko/files"),
        ("AWS_ENDPOINT", line.url.trim_end_matches('/')),
        ("AWS_ALLOW_HTTP", "true"),
        ("AWS_ACCESS_KEY_ID", "key"),
        ("AWS_SECRET_ACCESS_KEY", "secret"),
    ] {
        bunko.env.push((name, value.to_owned()));
    }
    // The line needs this thread while the commands run.
    let starting = tokio::task::spawn_blocking(move || {
        let server = bunko.serve();
        (bunko.admin(&server), server, bunko)
    });
    let (admin, server, _bunko) = starting.await.unwrap();
    let upload = async || {
        admin.send(reqwest::Method::POST, "/api/v1/uploads", |it| it.body("text")).await.status
    };
    assert_eq!(upload().await, 201);
    line.cut_or_mend();
    assert_eq!(without_hanging(upload()).await, 503);
    server.guest.get("/").await.expect(200);
    line.cut_or_mend();
    until(async || upload().await == 201).await;
}
