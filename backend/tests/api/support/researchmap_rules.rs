//! The checks of JST's API document on an achievement's fields. They share nothing with Bunko's mapping.

use serde_json::Value;

/// The title first.
fn fields_of(kind: &str) -> Vec<&'static str> {
    let paper = "paper_title authors publication_date identifiers publisher publication_name volume number starting_page \
                 ending_page languages see_also";
    let (own, subtype) = match kind {
        "published_papers" => (paper, "published_paper_type"),
        "misc" => (paper, "misc_type"),
        "books_etc" => (
            "book_title authors publication_date identifiers publisher total_page languages see_also",
            "book_type",
        ),
        "presentations" => (
            "presentation_title presenters publication_date from_event_date to_event_date event promoter location \
             address_country languages see_also",
            "presentation_type",
        ),
        "works" => {
            ("work_title creators from_date to_date identifiers location see_also", "work_type")
        }
        _ => ("other_title from_date to_date", ""),
    };
    own.split(' ').chain([subtype, "description"]).collect()
}

/// Unlike researchmap it also refuses a field of another type, so that a test notices one.
pub fn check(kind: &str, fields: &Value) -> Result<(), &'static str> {
    let known = fields_of(kind);
    let title = &fields[known[0]];
    if !title.is_object() || (known[0] == "paper_title" && fields["publication_date"].is_null()) {
        return Err("required_value");
    }
    for (name, value) in fields.as_object().unwrap() {
        let limit = if name == "description" { 15_000 } else { 500 };
        for lang in ["ja", "en"].into_iter().filter(|lang| !value[lang].is_null()) {
            let names = value[lang].as_array().into_iter().flatten().map(|entry| &entry["name"]);
            if title[lang].is_null() {
                return Err("required_value");
            } else if names
                .chain([&value[lang]])
                .filter_map(Value::as_str)
                .any(|text| text.chars().count() > limit)
            {
                return Err("invalid_string_length");
            }
        }
        let text = value.as_str().unwrap_or_default();
        if !known.contains(&name.as_str()) || text.chars().count() > 100 {
            return Err("invalid_format");
        } else if name.ends_with("_date") && ![4, 7, 10].contains(&text.len()) {
            return Err("invalid_date");
        }
    }
    let each = |name: &str| {
        fields["identifiers"][name]
            .as_array()
            .into_iter()
            .flatten()
            .filter_map(Value::as_str)
            .collect::<Vec<_>>()
    };
    let is_issn = |issn: &&str| {
        issn.replace('-', "")
            .chars()
            .zip((1..=8).rev())
            .map(|(c, weight)| c.to_digit(10).unwrap_or(10) * weight)
            .sum::<u32>()
            % 11
            == 0
    };
    let are_valid = each("doi").iter().all(|doi| doi.starts_with("10."))
        && [each("issn"), each("e_issn")].concat().iter().all(is_issn);
    if are_valid { Ok(()) } else { Err("invalid_format") }
}

pub fn are_similar(kind: &str, a: &Value, b: &Value) -> bool {
    let title = fields_of(kind)[0];
    a[title] == b[title] && (kind == "books_etc" || a["publication_date"] == b["publication_date"])
}

/// `over` wins, and its `""` clears a field.
pub fn merged(under: &Value, over: &Value) -> Value {
    let (Some(under), Some(over)) = (under.as_object(), over.as_object()) else {
        return over.clone();
    };
    let mut all = under.clone();
    for (name, value) in over {
        all.insert(name.clone(), merged(under.get(name).unwrap_or(&Value::Null), value));
    }
    all.retain(|_, value| value != "");
    all.into()
}
