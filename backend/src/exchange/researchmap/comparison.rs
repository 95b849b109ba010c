//! One achievement's fields held against another's.

use bunko_shared::researchmap::AchievementType;
use serde_json::Value;

use super::achievement::Fields;
use crate::platform::http_client::list;

/// Whether two achievements of one list have the same DOI or ISBN, or else the same title and,
/// unless they are books, date. That is how researchmap tells that two are the same.
pub fn are_alike(kind: AchievementType, own: &Fields, other: &Fields) -> bool {
    let shares = |name: &str| {
        let [own, other] = [own, other]
            .map(|fields| list(&fields.get("identifiers").unwrap_or(&Value::Null)[name]));
        (!own.is_empty() && !other.is_empty()).then(|| own.iter().any(|id| other.contains(id)))
    };
    let agrees = |(name, own): (&String, &Value)| match name.as_str() {
        title if title.ends_with("_title") => ["ja", "en"].iter().any(|lang| {
            own.get(lang)
                .is_some_and(|own| other.get(name).is_some_and(|other| other[lang] == *own))
        }),
        "publication_date" | "from_date" if kind != AchievementType::BooksEtc => {
            other.get(name) == Some(own)
        }
        "description" if kind == AchievementType::Others => other.get(name) == Some(own),
        _ => true,
    };
    shares("doi") == Some(true) || shares("isbn").unwrap_or_else(|| own.iter().all(agrees))
}

/// The body of an update: what differs from `sent`, or else everything, and `""` for what has gone.
pub fn changes(sent: &Fields, now: &Fields, everything: bool) -> Fields {
    let mut doc = Fields::new();
    for (name, value) in
        now.iter().filter(|(name, value)| everything || sent.get(*name) != Some(value))
    {
        let value = match (sent.get(name), value) {
            (Some(Value::Object(sent)), Value::Object(now)) => changes(sent, now, true).into(),
            _ => value.clone(),
        };
        doc.insert(name.clone(), value);
    }
    doc.extend(
        sent.keys().filter(|name| !now.contains_key(*name)).map(|name| (name.clone(), "".into())),
    );
    doc
}

/// What is known of an achievement while an update may or may not have reached it: its fields
/// and their parts, with values that match nothing.
pub fn blur(sent: &mut Fields, doc: &Fields) {
    for (name, value) in doc {
        let earlier = sent.get(name).and_then(Value::as_object);
        let parts = earlier.into_iter().chain(value.as_object()).flat_map(Fields::keys);
        let unknown: Fields = parts.map(|part| (part.clone(), Value::Null)).collect();
        sent.insert(name.clone(), unknown.into());
    }
}

/// The fields, or the languages and other parts of them, that `entry` has as they were sent.
pub fn found_in(entry: &Value, sent: &Fields) -> Fields {
    let found = |(name, value): (&String, &Value)| {
        let part = match value {
            Value::Object(parts) => {
                Some(found_in(&entry[name], parts)).filter(|parts| !parts.is_empty())?.into()
            }
            _ => holds(&entry[name], value).then(|| value.clone())?,
        };
        Some((name.clone(), part))
    };
    sent.iter().filter_map(found).collect()
}

/// researchmap adds members of its own to what it is sent.
fn holds(stored: &Value, sent: &Value) -> bool {
    match sent {
        Value::Array(all) => all.iter().all(|one| list(stored).iter().any(|own| holds(own, one))),
        Value::Object(parts) => parts.iter().all(|(name, part)| holds(&stored[name], part)),
        _ => stored == sent,
    }
}
