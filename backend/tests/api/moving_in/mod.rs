//! A pulled folder goes in with no option but `--migrate`, and readers get what they had.

mod campus_files;
mod harvested;
mod killed;
mod weko;

use std::collections::BTreeSet;

use serde_json::Value;

use crate::support::Client;
use crate::support::command::Bunko;

const IMPORT: [&str; 3] = ["import", "old", "--migrate"];

impl Bunko {
    /// Gives the import's receipt.
    #[track_caller]
    fn move_in(&self, url: &str, more: &[&str]) -> Value {
        self.run(&[&["pull", url, "old", "--pause", "0"], more].concat(), 0);
        self.run(&IMPORT, 0)
    }

    #[track_caller]
    fn assert_nothing_changes(&self) {
        let again = self.run(&IMPORT, 0);
        let changed = ["created", "updated"].map(|list| again[list].as_array().unwrap().len());
        assert_eq!(changed, [0, 0], "{again}");
        assert!(!codes(&again).contains("part_changed_here"), "{again}");
    }
}

fn codes(receipt: &Value) -> BTreeSet<&str> {
    let warnings = receipt["warnings"].as_array().unwrap();
    warnings.iter().map(|warning| warning["code"].as_str().unwrap()).collect()
}

async fn leads_to(guest: &Client, address: &str) -> String {
    let answer = guest.get(address).await;
    assert_eq!(answer.status, 302, "{address}");
    answer.header("location").to_owned()
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part} is not in {text}");
    }
}

async fn record(guest: &Client, oai_id: &str) -> String {
    guest
        .get(&format!("/oai?verb=GetRecord&metadataPrefix=jpcoar_2.0&identifier={oai_id}"))
        .await
        .text()
}
