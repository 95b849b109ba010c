//! A database for each test, when the run is on PostgreSQL. Otherwise these give no URL.

use std::sync::Arc;

use bunko::platform::clock::Clock;
use bunko::platform::config::Config;
use bunko::site::db::Db;
use sea_orm::{ConnectionTrait, Database};
use tempfile::TempDir;
use tokio::sync::OnceCell;

pub async fn empty_database() -> Option<String> {
    let server = server()?;
    Some(format!("{server}/{}", copy_of(&server, "template1").await))
}

/// The migrations run once, and each test gets a copy with an identity of its own.
pub async fn migrated_database() -> Option<String> {
    static TEMPLATE: OnceCell<String> = OnceCell::const_new();
    let server = server()?;
    let name = copy_of(&server, TEMPLATE.get_or_init(|| migrate_template(&server)).await).await;
    let url = format!("{server}/{name}");
    execute(&url, &format!("UPDATE site_state SET database_id = '{}'", random_id())).await;
    Some(url)
}

fn server() -> Option<String> {
    std::env::var("BUNKO_TEST_POSTGRES_URL").ok()
}

fn random_id() -> String {
    hex::encode(rand::random::<[u8; 16]>())
}

async fn migrate_template(server: &str) -> String {
    let (name, data) = (copy_of(server, "template1").await, TempDir::new().unwrap());
    let config = Config {
        data: data.path().to_owned(),
        database_url: Some(format!("{server}/{name}")),
        ..Config::default()
    };
    Db::open(Arc::new(config), Clock::default()).await.unwrap().close().await;
    name
}

async fn copy_of(server: &str, template: &str) -> String {
    let name = format!("test_{}", random_id());
    let sql = format!("CREATE DATABASE {name} TEMPLATE {template}");
    execute(&format!("{server}/postgres"), &sql).await;
    name
}

async fn execute(url: &str, sql: &str) {
    let connection = Database::connect(url).await.unwrap();
    connection.execute_unprepared(sql).await.unwrap();
    connection.close().await.unwrap();
}
