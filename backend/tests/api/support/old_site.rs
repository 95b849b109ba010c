//! Starts the stand-in in `old_site/`, which says what the site holds and what can be set.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use serde_json::Value;

use super::Client;

/// An administrator's token at the old site.
pub const TOKEN: &str = "old-secret";

pub struct OldSite {
    pub url: String,
    child: Child,
}

impl OldSite {
    pub fn start(settings: Value) -> Self {
        let mut child =
            Command::new(std::env::var("BUNKO_TEST_PYTHON").unwrap_or("python3".into()))
                .arg("-B")
                .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/api/support/old_site"))
                .arg(settings.to_string())
                .stdin(Stdio::piped())
                .stdout(Stdio::piped())
                .spawn()
                .unwrap();
        let url = BufReader::new(child.stdout.take().unwrap()).lines().next();
        Self { url: url.expect("the stand-in starts").unwrap(), child }
    }

    /// Changes settings. Gives the requests since the last call, as `{address, token, agent}`.
    pub async fn set(&self, settings: Value) -> Vec<Value> {
        let log = Client::new(&self.url).post("/_stand_in", settings).await.expect(200);
        serde_json::from_value(log).unwrap()
    }
}

impl Drop for OldSite {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
