mod contents;
mod matching;
mod outages;
mod retractions;
mod sending;

use bunko::exchange::researchmap::{queue, sweeps};
use bunko::program::server;
use bunko::site::jobs;
use bunko_shared::accounts::Role;
use serde_json::{Value, json};

use crate::authors::{author, paper_by};
use crate::support::command::Bunko;
use crate::support::imports::{TITLE, TYPE, weko_table};
use crate::support::researchmap_stand_in::{CLIENT_ID, ELSEWHERE, FORBIDS, KEY, StandIn, new_key};
use crate::support::{Client, TestApp, until};

const SETTINGS: &str = "/api/v1/researchmap/settings";
const HANAKO: &str = "mihon_hanako";
const TARO: &str = "mihon_taro";

struct Scene {
    site: TestApp,
    service: StandIn,
    authors: Vec<i64>,
}

async fn add_authors(admin: &Client, permalinks: &[&str]) -> Vec<i64> {
    let mut ids = Vec::new();
    for permalink in permalinks {
        ids.push(
            author(admin, "研究者", json!([{"scheme": "researchmap", "value": permalink}])).await,
        );
    }
    ids
}

/// Each author's status on item 1, followed by the end of its reason's code.
async fn statuses(admin: &Client) -> Vec<String> {
    let sendings = admin.get("/api/v1/items/1/researchmap").await.expect(200);
    let line = |sending: &Value| {
        [&sending["status"], &sending["reason"]["code"]]
            .iter()
            .filter_map(|part| part.as_str())
            .collect::<Vec<_>>()
            .join(" ")
    };
    sendings
        .as_array()
        .unwrap()
        .iter()
        .map(|sending| line(sending).replace("researchmap_", ""))
        .collect()
}

impl Scene {
    async fn new(merge_mode: &str, permalinks: &[&str]) -> Self {
        let service = StandIn::start();
        let site = TestApp::start_with(|config| service.configure(config)).await;
        let options = json!({"client_id": CLIENT_ID, "merge_mode": merge_mode});
        site.admin
            .put(SETTINGS, json!({"options": options, "private_key": KEY.serialize_pem()}))
            .await
            .expect(200);
        Self { authors: add_authors(&site.admin, permalinks).await, site, service }
    }

    async fn usual(permalinks: &[&str]) -> Self {
        Self::new("similar_merge_similar_data", permalinks).await
    }

    fn paper(&self, title: &str) -> Value {
        let mut paper = paper_by(title, &self.authors);
        paper["researchmap"] = json!(true);
        paper
    }

    async fn settled(&self) -> Vec<String> {
        self.site.run_jobs().await;
        statuses(&self.site.admin).await
    }

    async fn publish(&self, paper: Value) -> Vec<String> {
        self.site.publish(paper).await;
        self.settled().await
    }

    async fn edit(&self, paper: Value) -> Vec<String> {
        self.site.admin.put("/api/v1/items/1", paper).await.expect(200);
        self.settled().await
    }

    async fn send_now(&self) -> Vec<String> {
        self.site.admin.post("/api/v1/items/1/researchmap", json!({})).await.expect(202);
        self.settled().await
    }

    async fn run_due(&self) {
        jobs::run_due(&self.site.app, server::background::JOB_HANDLERS).await.unwrap();
    }

    fn requests(&self) -> usize {
        self.service.state().requests.len()
    }
}
