//! `bunko host`: many sites in one process.

mod apart;
mod coming_and_going;
mod commands;
mod timed_work;

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use serde_json::{Value, json};

use crate::support::command::{Bunko, Running};
use crate::support::{Client, fixtures, postgres, until};

/// The folder `sites`, with the commands that work on it. The site `a` is at `a.example.ac.jp`.
pub struct Consortium(pub Bunko);

impl Consortium {
    pub fn new() -> Self {
        let bunko = Bunko { folder: tempfile::TempDir::new().unwrap(), env: Vec::new() };
        fs::create_dir(bunko.folder.path().join("sites")).unwrap();
        Self(bunko)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.folder.path().join("sites").join(name)
    }

    /// Writes the settings of a new site, which has a database of its own when the run is on PostgreSQL.
    pub async fn found(&self, name: &str, more: &str) {
        let database =
            postgres::migrated_database().await.map(|url| format!("database_url = '{url}'"));
        let address = format!("public_url = 'https://{name}.example.ac.jp'");
        let settings = format!("{address}\n{}\n{more}\n", database.unwrap_or_default());
        self.0.write(format!("sites/{name}/bunko.toml"), settings);
    }

    /// Runs a command on one site.
    pub fn run(&self, name: &str, arguments: &[&str]) -> Value {
        let mut command = Command::new(env!("CARGO_BIN_EXE_bunko"));
        command.args(arguments).arg("--json").arg("--data").arg(self.path(name));
        let output = command.output().unwrap();
        assert!(output.status.success(), "{output:?}");
        serde_json::from_slice(&output.stdout).unwrap()
    }

    pub fn host(&self, options: &[&str]) -> Running {
        self.0.start(&[], &[&["host", "sites", "--metrics", "127.0.0.1:0"], options].concat())
    }

    pub fn admin(&self, host: &Running, name: &str) -> Client {
        let token = self.run(name, &["token", "create", "admin"]);
        let bearer = format!("Bearer {}", token["token"].as_str().unwrap());
        at(host, name).with_header("authorization", &bearer)
    }
}

pub fn at(host: &Running, name: &str) -> Client {
    host.guest.with_header("host", &format!("{name}.example.ac.jp"))
}

/// Gives a new site the public index 1, and in it item 1.
async fn publish_first(admin: &Client, title: &str) {
    let index = json!({"parent": 0, "name": {"ja": "紀要", "en": "Bulletin"}, "public": true});
    admin.post("/api/v1/indexes", index).await.expect(201);
    admin.post("/api/v1/items", fixtures::paper(title)).await.expect(201);
}

async fn metrics(host: &Running) -> String {
    let address = format!("http://{}", host.started["metrics"].as_str().unwrap());
    Client::new(&address).get("/metrics").await.text()
}

async fn until_state(host: &Running, name: &str, state: &str) {
    let line = format!("bunko_site{{site=\"{name}\",state=\"{state}\"}} 1");
    until(async || metrics(host).await.contains(&line)).await;
}

pub async fn until_status(client: &Client, path: &str, status: u16) {
    until(async || client.get(path).await.status == status).await;
}
