use bunko::site::settings::DoiSettings;
use std::net::TcpListener;
use std::sync::Arc;

use actix_web::dev::ServerHandle;
use bunko::app::{self, App};
use bunko::platform::clock::Clock;
use bunko::platform::config::Config;
use bunko::program::server;
use bunko::records::accounts;
use bunko::records::accounts::users::{self, NewUser};
use bunko::site::credentials::{self, Kind};
use bunko::site::policy::Actor;
use bunko::site::{jobs, settings};
use bunko_shared::UserId;
use bunko_shared::accounts::Role;
use bunko_shared::doi::Prefixes;
use serde_json::{Value, json};
use tempfile::TempDir;

use super::{Client, fixtures, postgres};

/// A job behind an older one for the same subject is not due, whatever its time.
const NEXT_DUE: &str = "SELECT MIN(run_at) FROM jobs WHERE id IN \
    (SELECT MIN(id) FROM jobs WHERE status = 'waiting' GROUP BY kind, subject)";

/// A running site with the prefix 10.5555 and one public index, number 1. Nothing runs in the
/// background: a test that wants jobs run says so.
pub struct TestApp {
    pub app: Arc<App>,
    pub clock: Clock,
    pub admin: Client,
    pub guest: Client,
    server: ServerHandle,
    pub data: TempDir,
}

impl TestApp {
    pub async fn start() -> Self {
        Self::start_with(|_| {}).await
    }

    pub async fn start_with(configure: impl FnOnce(&mut Config)) -> Self {
        let _ = rustls::crypto::aws_lc_rs::default_provider().install_default();
        let _ = tracing_subscriber::fmt().with_env_filter("bunko=warn").try_init();
        let data = TempDir::new().unwrap();
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = listener.local_addr().unwrap().to_string();
        // No test reaches an outside service: without a stand-in, it gets this site's own 404.
        let nowhere = format!("http://{address}/nowhere");
        let mut config = Config {
            data: data.path().to_owned(),
            program: env!("CARGO_BIN_EXE_bunko").into(),
            database_url: postgres::migrated_database().await,
            researchmap_url: nowhere.clone(),
            lookup_doi_url: nowhere.clone(),
            lookup_crossref_url: nowhere.clone(),
            lookup_scpj_url: nowhere.clone(),
            lookup_jalc_url: nowhere.clone(),
            lookup_datacite_url: nowhere.clone(),
            doi_resolver_url: nowhere,
            ..Config::default()
        };
        configure(&mut config);
        let clock = Clock::default();
        let app = app::open(config.listening_on(&address), clock.clone()).await.unwrap();
        let running = server::serve(app.clone(), listener, 2).unwrap();
        let server = running.handle();
        actix_web::rt::spawn(running);

        let guest = Client::new(&format!("http://{address}"));
        let mut site = Self { app, clock, admin: guest.clone(), guest, server, data };
        site.admin = site.client_for(site.admin_actor().await.user.unwrap()).await;
        let tx = site.app.db.write().await.unwrap();
        let settings = DoiSettings { prefixes: Prefixes::all("10.5555"), ..DoiSettings::default() };
        settings::save(&tx, &site.admin_actor().await, &settings).await.unwrap();
        tx.commit().await.unwrap();
        site.index(0, "Bulletin").await;
        site
    }

    pub async fn admin_actor(&self) -> Actor {
        users::find(self.app.db.read(), accounts::ADMIN).await.unwrap().unwrap().actor().unwrap()
    }

    pub async fn user(&self, name: &str, role: Role) -> Client {
        let tx = self.app.db.write().await.unwrap();
        let user = users::insert(&tx, NewUser::new(name, name, role)).await.unwrap();
        tx.commit().await.unwrap();
        self.client_for(UserId(user.id)).await
    }

    pub async fn client_for(&self, user: UserId) -> Client {
        let tx = self.app.db.write().await.unwrap();
        let token = credentials::issue(&tx, Kind::Token, user, "test", None).await.unwrap();
        tx.commit().await.unwrap();
        Client {
            user: user.0,
            ..self.guest.with_header("authorization", &format!("Bearer {token}"))
        }
    }

    /// Adds a public index.
    pub async fn index(&self, parent: i64, name: &str) -> i64 {
        let index = json!({"parent": parent, "name": {"ja": name, "en": name}, "public": true});
        self.admin.post("/api/v1/indexes", index).await.expect(201)["id"].as_i64().unwrap()
    }

    pub async fn publish(&self, deposit: Value) -> i64 {
        self.admin.post("/api/v1/items", deposit).await.expect(201)["id"].as_i64().unwrap()
    }

    /// Publishes a bulletin paper that qualifies for a JaLC DOI.
    pub async fn paper(&self, title: &str) -> i64 {
        self.publish(fixtures::paper(title)).await
    }

    /// `now` is RFC 3339.
    pub fn set_time(&self, now: &str) {
        self.clock.set(now.parse().unwrap());
    }

    /// Reads the texts that wait, and draws the missing thumbnails as a server that has just started.
    pub async fn draw_thumbnails(&self) {
        jobs::run_due(&self.app, &[bunko::reading::fulltext::HANDLER]).await.unwrap();
        bunko::reading::fulltext::drawing::Backlog::default().work_off(&self.app).await.unwrap();
    }

    /// Runs jobs until none is waiting, moving the clock over each pause.
    pub async fn run_jobs(&self) {
        for _ in 0..200 {
            jobs::run_due(&self.app, server::background::JOB_HANDLERS).await.unwrap();
            let next: Option<i64> = self.app.db.read().value(NEXT_DUE, []).await.unwrap();
            let Some(next) = next else { return };
            self.clock.set(bunko::platform::clock::instant(next).max(self.clock.now()));
        }
        panic!("a job never finishes");
    }
}

impl Drop for TestApp {
    fn drop(&mut self) {
        // The request to stop is sent at once; the future only waits for it.
        drop(self.server.stop(false));
    }
}
