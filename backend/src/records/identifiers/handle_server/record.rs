//! An answer of the Handle.Net REST API, which the DOI resolver speaks too.

use bunko_shared::paths;
use serde::Deserialize;
use serde_json::Value;

pub const SUCCESS: u32 = 1;
pub const NO_SUCH_HANDLE: u32 = 100;

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Record {
    pub response_code: u32,
    pub message: String,
    values: Vec<Value>,
}

impl Record {
    /// Where it points.
    pub fn url(&self) -> Option<&str> {
        let data = &self.values.iter().find(|value| value["type"] == "URL")?["data"];
        data["value"].as_str().or(data.as_str())
    }
}

pub fn address(server: &str, handle: &str) -> String {
    paths::resolver_url(&format!("{}/api/handles", server.trim_end_matches('/')), handle)
}
