//! A journal from WEKO's `/journal_info`, which words its values for display.

use bunko_shared::indexes::journals::{FIELDS, Journal};
use bunko_shared::{Finding, IndexId, Message};
use serde_json::Value;

use crate::exchange::import::sources::pulled::stored_item::text;

pub const JOURNAL_VALUE_DROPPED: Message = Message::new(
    "journal_value_dropped",
    "インデックス {id} の雑誌情報の {name} ({value}) は引き継げません",
    "The {name} of the journal of index {id} ({value}) cannot be carried over",
);

/// How WEKO shows each choice.
const CHOICES: [(&str, &str, &[&str]); 6] = [
    ("coverage_depth", "Fulltext", &["全文", "フルテキスト", "full text"]),
    ("coverage_depth", "Abstract", &["抄録", "abstracts"]),
    ("coverage_depth", "Selected Articles", &["一部の論文", "selectedarticles"]),
    ("publication_type", "Serial", &["逐次刊行物"]),
    ("access_type", "F", &["free", "無料", "フリー", "f("]),
    ("access_type", "P", &["paid", "有料", "p("]),
];

/// Without the values that a journal here cannot have, each of which is told.
pub fn read(id: IndexId, reply: &Value, findings: &mut Vec<Finding>) -> Journal {
    let mut journal = Journal { output: true, ..Journal::default() };
    for field in FIELDS {
        let key = if field.name == "notes" { "coverage_notes" } else { field.name };
        let shown = text(reply.get(key).unwrap_or(&reply[field.name]));
        let labelled = shown.split_once(": ").map(|(_, value)| value.trim());
        let value = labelled.unwrap_or(if shown.ends_with(':') { "" } else { &shown });
        let lower = value.to_lowercase();
        let is_it = |(name, _, shown): &&(&str, &str, &[&str])| {
            *name == field.name && shown.iter().any(|shown| lower.starts_with(shown))
        };
        let value = CHOICES.iter().find(is_it).map_or(value, |(_, choice, _)| choice);
        if !matches!(value, "" | "None") {
            journal.fields.insert(field.name.to_owned(), value.to_owned());
        }
    }
    for fault in journal.clone().tidy() {
        let name = fault.pointer.as_deref().and_then(|pointer| pointer.strip_prefix("/fields/"));
        let name = name.unwrap_or_default();
        // An issue with no volume is reported at the volume.
        let issue = || journal.get(name).is_empty().then(|| name.replace("_vol_", "_issue_"));
        let name = issue().unwrap_or(name.to_owned());
        findings.extend(journal.fields.remove(&name).map(|value| dropped(id, &name, &value)));
    }
    journal
}

pub fn dropped(id: IndexId, name: &str, value: &str) -> Finding {
    JOURNAL_VALUE_DROPPED.with("id", id).with("name", name).with("value", value).warning()
}
