use serde_json::{Value, json};

pub const BULLETIN_PAPER: i64 = 2;

/// A bulletin paper in index 1 that qualifies for a JaLC DOI.
pub fn paper(title: &str) -> Value {
    json!({
        "item_type": BULLETIN_PAPER,
        "indexes": [1],
        "metadata": {
            "title": [{"value": title, "xml:lang": "ja"}],
            "creator": [{"jpcoar:creatorName": [{"value": "見本, 花子", "xml:lang": "ja"}, {"value": "Mihon, Hanako", "xml:lang": "en"}]}],
            "type": [{"value": "departmental bulletin paper"}],
            "publisher": [{"value": "見本大学", "xml:lang": "ja"}],
            "bibliographic": [{
                "jpcoar:sourceTitle": [{"value": "見本大学紀要", "xml:lang": "ja"}],
                "jpcoar:volume": [{"value": "12"}],
                "jpcoar:pageStart": [{"value": "34"}],
                "datacite:date": [{"value": "2026-03-31", "dateType": "Issued"}],
            }],
            "file": [{"jpcoar:URI": [{"value": "https://archive.example.ac.jp/paper.pdf"}]}],
        },
    })
}

/// A JPCOAR 2.0 document around some elements.
pub fn jpcoar(elements: &str) -> String {
    let namespaces: String = bunko_shared::catalog::NAMESPACES
        .iter()
        .map(|(prefix, uri)| format!(" xmlns:{prefix}=\"{uri}\""))
        .collect();
    format!("<?xml version=\"1.0\"?>\n<jpcoar:jpcoar{namespaces}>\n{elements}\n</jpcoar:jpcoar>")
}

/// An answer without its items' times of change, which an undo or a merge rightly moves.
pub fn timeless(answer: &Value) -> Value {
    match answer {
        Value::Array(all) => all.iter().map(timeless).collect(),
        Value::Object(fields) => (fields.iter())
            .filter(|(name, _)| *name != "updated_at")
            .map(|(name, value)| (name.clone(), timeless(value)))
            .collect(),
        other => other.clone(),
    }
}
